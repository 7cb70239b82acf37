"""The room's bass as a joint design saw it, in a form that the filter's JSON can hold.

With it an export can solve for a device's own filters when the measurements are gone. Arrays lie
on `POINTS_HZ`, so a change of those points needs a new `_VERSION`.
"""

import base64
import math
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from roomeq.acoustics.grid import Bands
from roomeq.acoustics.summation import SUM_TOP_HZ
from roomeq.core.arrays import Array
from roomeq.core.errors import RoomeqError, require
from roomeq.core.routing import Routing
from roomeq.equalizer.bass.bands import POINTS_HZ, BassBands
from roomeq.equalizer.bass.goal import BassGoal, Ceiling
from roomeq.equalizer.joint.plan import JointPlan

_VERSION = 1
_MOST_DB = 400  # either way; no level of a sound file comes near


@dataclass(frozen=True, eq=False, kw_only=True)
class StoredGoal(BassGoal):
    """Of the pair of inputs, or else of the first. Its rooms are 0 outside the bands."""

    trims_db: dict[str, float]  # these and the delays match a main to the other; a sub has 0
    delays_s: dict[str, float]
    late_s: dict[str, float]  # of a sub; a main has 0
    boost_db: float
    preamp_db: float

    def errors_db(self, feeds: Array) -> tuple[float, float]:
        """RMS and worst of the sum with `feeds` (speakers, points), over the range that a design
        reports. Each seat is at its own level."""
        reported = self.bands.grid.centres_hz <= SUM_TOP_HZ
        levels_db = self.bands.levels_db(self.heard(feeds))[:, reported]
        errors_db = levels_db - levels_db.mean(axis=1, keepdims=True)
        mean_square = self.bands.seat_shares @ np.mean(errors_db**2, axis=1)
        return float(np.sqrt(mean_square)), float(np.abs(errors_db).max())


def goal_summary(plan: JointPlan, goal: BassGoal) -> dict[str, Any]:
    """The JSON's `joint.model`. The boost limit is read back from the settings."""
    judged = np.isin(np.arange(len(POINTS_HZ)), goal.bands.means.indices)

    def speaker(name: str) -> dict[str, Any]:
        room, own = np.where(judged, goal.rooms[name], 0), plan.own.get(name)
        scale = float(np.abs(room).max())
        return {
            "name": name,
            "scale": scale,
            "response": _packed(np.array([room.real, room.imag]) / scale, "<f2"),
            "ceiling_db": _packed(goal.ceilings[name].plain_db, "<f4"),
            "boost_share": _packed(goal.ceilings[name].boost_share, "<f4"),
            "asked_cut_db": goal.ceilings[name].asked_cut_db,
            "trim_db": own.trim_db if own else 0.0,
            "delay_s": own.delay_s if own else 0.0,
            "late_s": plan.system.late_s.get(name, 0.0),
        }

    return {
        "version": _VERSION,
        "seat_shares": goal.bands.seat_shares.tolist(),
        "bands": _packed(np.array([goal.bands.grid.centres_hz, goal.bands.grid.octaves]), "<f8"),
        "known_hz": list(plan.system.known_hz(tuple(goal.rooms))),
        "inputs": [{"name": name, "level_db": db} for name, db in goal.levels_db.items()],
        "level_weight": goal.level_weight,
        "plain_level_db": goal.plain_level_db,
        "speakers": [speaker(name) for name in goal.rooms],
    }


def read_goal(record: dict[str, Any], routing: Routing, name: str) -> StoredGoal:
    """From the `record` of the filter called `name`, whose inputs were designed as one group."""
    require(
        record,
        f"{name}: this export needs the room, which is in the JSON that was written with the"
        " filter, and that is missing or damaged; put it beside the filter, or design again",
    )
    try:
        stored = record["joint"]["model"]
        require(
            stored["version"] <= _VERSION,
            f"{name}: the room in its JSON is from a newer roomeq; upgrade roomeq",
        )
        goal = _goal(stored, record["settings"]["max_boost_db"], record["preamp_db"])
        names = sorted(entry["name"] for entry in stored["speakers"])
        _check(names == sorted(routing.fed_by(routing.inputs)))
        _check(set(goal.levels_db) == set(routing.inputs))
    except RoomeqError:
        raise
    except (ValueError, LookupError, TypeError, OverflowError, zlib.error) as error:
        raise RoomeqError(
            f"{name}: the room in its JSON (joint.model) is missing or damaged; design again"
        ) from error
    return goal


def _goal(stored: dict[str, Any], boost_db: float, preamp_db: float) -> StoredGoal:
    shares = np.array([_number(share, 0, 1) for share in stored["seat_shares"]])
    _check(abs(shares.sum() - 1) < 1e-6)
    centres_hz, octaves = _unpacked(stored["bands"], "<f8", (2, -1))
    low_hz, high_hz = (_number(hz, 0, math.inf) for hz in stored["known_hz"])
    _check(0 < centres_hz[0] <= SUM_TOP_HZ and centres_hz[0] < centres_hz[-1] < POINTS_HZ[-1])
    _check(low_hz < centres_hz[-1] and centres_hz[0] < high_hz and (octaves > 0).all())
    bands, boost_db = Bands(centres_hz, octaves, (low_hz, high_hz)), _number(boost_db, 0)
    speakers = {entry["name"]: entry for entry in stored["speakers"]}
    return StoredGoal(
        bands=BassBands(bands, shares),
        rooms={name: _room(entry, len(shares)) for name, entry in speakers.items()},
        ceilings={name: _ceiling(entry, boost_db) for name, entry in speakers.items()},
        trims_db={name: _number(entry["trim_db"]) for name, entry in speakers.items()},
        delays_s={name: _number(entry["delay_s"], 0, 1) for name, entry in speakers.items()},
        late_s={name: _number(entry.get("late_s", 0), -1, 1) for name, entry in speakers.items()},
        levels_db={entry["name"]: _number(entry["level_db"]) for entry in stored["inputs"]},
        level_weight=_number(stored["level_weight"], 0),
        plain_level_db=_number(stored["plain_level_db"]),
        boost_db=boost_db,
        preamp_db=_number(preamp_db),
    )


def _room(entry: dict[str, Any], seats: int) -> Array:
    real, imaginary = _unpacked(entry["response"], "<f2", (2, seats, len(POINTS_HZ)))
    return (real + 1j * imaginary) * _number(entry["scale"], 1e-20, 1e20)


def _ceiling(entry: dict[str, Any], boost_db: float) -> Ceiling:
    return Ceiling(
        plain_db=_unpacked(entry["ceiling_db"], "<f4", POINTS_HZ.shape),
        boost_share=_unpacked(entry["boost_share"], "<f4", POINTS_HZ.shape),
        boost_db=boost_db,
        asked_cut_db=_number(entry.get("asked_cut_db", _MOST_DB)),
    )


def _packed(values: Array, dtype: str) -> str:
    """zlib is there for its checksum as much as for the size."""
    return base64.b64encode(zlib.compress(values.astype(dtype).tobytes())).decode()


def _unpacked(text: str, dtype: str, shape: tuple[int, ...]) -> Array:
    values = np.frombuffer(zlib.decompress(base64.b64decode(text, validate=True)), dtype)
    _check(np.isfinite(values).all())
    return values.astype(float).reshape(shape)


def _number(value: float, least: float = -_MOST_DB, most: float = _MOST_DB) -> float:
    _check(least <= value <= most)
    return float(value)


def _check(holds: object) -> None:
    if not holds:
        raise ValueError("a value is out of its range")
