"""What the user has shaped: settings, and points that bend the target."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from roomeq.acoustics.curve import Curve
from roomeq.core.arrays import Array
from roomeq.core.errors import RoomeqError, require
from roomeq.readers.curves import read_target
from roomeq.ui.board import RequestFields
from roomeq.workflow.resolution import target_of
from roomeq.workflow.settings import NAMED_TARGETS, Settings

_EDITED = (
    "tilt_db_per_octave",
    "shelf_db",
    "range_hz",
    "max_boost_db",
    "weights",
    "joint",
    "crossover_hz",
    "sub_gain_db",
    "phase",
    "max_cut_db",
    "max_latency_ms",
    "taps",
    "rate",
    "smoothing",
    "timing",
    "align",
    "each_alone",
    "lfe",
)
_FIRST_POINTS_HZ = 20, 60, 150, 400, 1000, 4000, 16_000
_LOWEST_HZ, _HIGHEST_HZ, _MOST_DB = 10, 20_000, 20
_MOST_POINTS, _NEAREST_RATIO = 40, 1.03
_CLOSE_DB, _JAGGED_DB = 0.05, 1  # how far the points may pass from a file's curve: aim, and limit
_ZERO_AT_HZ = 1000


@dataclass(frozen=True, kw_only=True)
class Draft:
    """`points` are Hz, rising, and dB on top of the tilt and the shelf of the `settings`."""

    settings: Settings
    points: tuple[tuple[float, float], ...]

    def __post_init__(self) -> None:
        require(2 <= len(self.points) <= _MOST_POINTS, f"a target has 2 to {_MOST_POINTS} points")
        freqs_hz = [0, *(hz for hz, _ in self.points)]
        is_a_curve = np.isfinite(self.points).all() and (np.diff(freqs_hz) > 0).all()
        require(is_a_curve, "a target's points must rise in frequency")

    @classmethod
    def of(cls, settings: Settings) -> "Draft":
        points = tuple((float(hz), 0.0) for hz in _FIRST_POINTS_HZ)
        if settings.target.casefold() not in NAMED_TARGETS:
            curve = read_target(path := Path(settings.target))
            points = _points_along(curve, path)
            settings = replace(settings, range_hz=settings.range_hz or curve.limits_hz)
        tilt, shelf_db = NAMED_TARGETS.get(settings.target.casefold(), NAMED_TARGETS["flat"])
        plain = replace(
            settings,
            target="flat",
            tilt_db_per_octave=tilt
            if settings.tilt_db_per_octave is None
            else settings.tilt_db_per_octave,
            shelf_db=shelf_db if settings.shelf_db is None else settings.shelf_db,
        )
        return cls(settings=plain, points=points)

    @property
    def curve(self) -> Curve:
        return Curve(*np.array(self.points).T)

    def but(self, **settings: Any) -> "Draft":
        return replace(self, settings=replace(self.settings, **settings))

    def shown_db(self, freqs_hz: Array) -> Array:
        """The target. It is not brought to 0 dB at 1 kHz, so that a point there can be dragged."""
        return target_of(self.settings).at(freqs_hz) + self.curve.at(freqs_hz)

    def target_text(self) -> str:
        rows = [f"{hz!r} {db!r}" for hz, db in self.points]
        return "\n".join(
            ["# Target curve, in Hz and dB. The preset adds its tilt and shelf.", *rows, ""]
        )

    def edited(self, fields: RequestFields) -> "Draft":
        edit = fields.get("edit", str)
        if edit == "settings":
            return self._with_settings(fields.get("values", dict))
        points = list(self.points)
        if edit in ("move", "remove"):
            index = fields.get("index", int)
            require(0 <= index < len(points), "that point is gone; try again")
            del points[index]
            if edit == "move":
                points.insert(index, self._point(fields, points, index))
        elif edit == "add":
            index = int(np.searchsorted([hz for hz, _ in points], fields.get("hz", float)))
            points.insert(index, self._point(fields, points, index))
        else:
            raise RoomeqError("that is no edit of the target; reload the page")
        return replace(self, points=tuple(points))

    def _with_settings(self, values: dict[str, object]) -> "Draft":
        require(set(values) <= set(_EDITED), "the page cannot set that; use a preset")
        draft = self.but(**values)
        return draft if draft.settings.joint else draft.without_joint_bass()

    def without_joint_bass(self) -> "Draft":
        draft = self.but(joint=False, crossover_hz=None, sub_gain_db=0.0, lfe=None, subs=None)
        if draft.settings.phase != "minimum":
            return draft
        return draft.but(max_latency_ms=Settings().max_latency_ms)  # it has no latency to limit

    def _point(
        self, fields: RequestFields, others: list[tuple[float, float]], index: int
    ) -> tuple[float, float]:
        """Where the pointer is, kept between its neighbours."""
        low_hz = others[index - 1][0] * _NEAREST_RATIO if index else _LOWEST_HZ
        high_hz = others[index][0] / _NEAREST_RATIO if index < len(others) else _HIGHEST_HZ
        require(low_hz <= high_hz, "there is no room for a point there; move its neighbours")
        hz = round(float(np.clip(fields.get("hz", float), low_hz, high_hz)), 1)
        shown_db = np.clip(fields.get("db", float), -_MOST_DB, _MOST_DB)
        return hz, round(float(shown_db - target_of(self.settings).at(np.array([hz]))[0]), 2)


def _points_along(curve: Curve, source: Path) -> tuple[tuple[float, float], ...]:
    """Few enough to be dragged, and on the chart. A long curve gives those that bend it most."""
    freqs_hz, levels_db = curve.freqs_hz, curve.levels_db
    if abs(zero_db := curve.at(np.array([_ZERO_AT_HZ]))[0]) > _MOST_DB / 2:  # as in dB SPL
        levels_db = levels_db - zero_db
    kept = list(range(len(freqs_hz))) if len(freqs_hz) <= _MOST_POINTS else [0, len(freqs_hz) - 1]
    while True:
        off_db = np.abs(Curve(freqs_hz[kept], levels_db[kept]).at(freqs_hz) - levels_db)
        if off_db.max() < _CLOSE_DB or len(kept) == _MOST_POINTS:
            break
        kept = sorted([*kept, int(off_db.argmax())])
    require(
        off_db.max() < _JAGGED_DB,
        f"{source.name}: is too jagged for a target, so it may be a measurement; choose a house"
        " curve",
    )
    return tuple(zip(freqs_hz[kept].tolist(), levels_db[kept].tolist(), strict=True))
