"""What is heard at the seats as some inputs play one signal: with no correction, and with it.

This holds for any filter. In a plain one each input has one speaker; in one that mixes, several.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from roomeq.acoustics.grid import CENTRES_HZ, Bands, to_cells
from roomeq.acoustics.phase import BASS_HZ
from roomeq.core.arrays import Array, rms, summed
from roomeq.core.filter import Filter
from roomeq.core.routing import Routing
from roomeq.equalizer.crossover import Crossover

COMPUTED, MEASURED, UNKNOWN = "computed", "measured", "unknown"
_ALIKE = 0.12  # filters that differ by less than this share of their gain, 1 dB, count as one
_IN_THE_BASS = slice(len(BASS_HZ))  # of the cells


@dataclass(frozen=True, eq=False, kw_only=True)
class Transfer:
    """From the `speakers` that some `inputs` play on to the `seats`, over the `target`.

    In the bass the speakers add with their phase, if they have `parts`. Elsewhere their `powers`
    add. A sum whose `source` is not COMPUTED has one part, which stands for all of the speakers.
    """

    inputs: tuple[str, ...]
    speakers: tuple[str, ...]
    seats: list[str]
    weights: Array  # (seats,)
    target: Array  # (cells,): its power
    powers: Array | None = None  # (speakers, seats, cells); None if only the bass is scored
    parts: Array | None = None  # (speakers, seats, cells) on BASS_HZ, complex
    holds_decay: bool = False  # whether the `parts` do
    source: str = COMPUTED
    bands: Bands
    level_bands: Bands | None  # None if each seat keeps the level that the `powers` give it
    range_hz: tuple[float, float]
    known_hz: tuple[float, float]

    def heard(self, feeds: Array) -> Array:
        """The power (seats, cells) with complex `feeds` (speakers, cells)."""
        power = np.zeros((len(self.seats), len(CENTRES_HZ)))
        if self.powers is not None:
            power = summed(np.abs(feeds) ** 2, self.powers)
        if self.parts is not None:
            if self.source != COMPUTED:
                feeds = np.abs(feeds).mean(axis=0, keepdims=True)
            power[:, _IN_THE_BASS] = np.abs(summed(feeds[:, _IN_THE_BASS], self.parts)) ** 2
        return power

    def levels_db(self, power: Array) -> Array:
        """(seats, 1). Bass adds up to 6 dB and treble 3, so a sum has a level of its own."""
        if self.level_bands is None:
            return np.zeros((len(power), 1))
        return self.level_bands.gain_db(power).mean(axis=1, keepdims=True)

    def errors_db(self, power: Array, bands: Bands | None = None) -> Array:
        """(seats, bands), in those that are scored unless others are given."""
        return (bands or self.bands).gain_db(power) - self.levels_db(power)


@dataclass(frozen=True, eq=False, kw_only=True)
class Prediction:
    """The `transfer` with what its speakers are sent, (speakers, cells), without and with the
    correction."""

    transfer: Transfer
    plain_feeds: Array
    feeds: Array
    slope: Array  # (cells,): the power of a plain filter's crossover, which `feeds` are without
    offsets_db: Array | float = 0.0  # (seats, 1): how far the design let each level float
    method: str | None = None  # by which a sum was designed, if here
    # Where the room was measured through the filter: the errors (bands,) at each seat.
    measured_db: dict[str, Array] = field(default_factory=dict)
    agreement: dict[str, float] | None = None

    @property
    def name(self) -> str:
        return "+".join(self.transfer.inputs)

    @property
    def is_known(self) -> bool:
        """A measured sum tells what one filter for all does to it, but not what several do."""
        if self.transfer.source != MEASURED:
            return self.transfer.source == COMPUTED
        low_hz, high_hz = self.transfer.range_hz
        feeds = self.feeds[:, (low_hz < BASS_HZ) & (high_hz > BASS_HZ)]
        return bool(np.abs(feeds[1:] / feeds[0] - 1).mean() < _ALIKE)

    @cached_property
    def before(self) -> Array:
        return self.transfer.heard(self.plain_feeds)

    @cached_property
    def after(self) -> Array:
        return self.transfer.heard(self.feeds)

    @cached_property
    def before_db(self) -> Array:
        return self.transfer.errors_db(self.before)

    @cached_property
    def after_db(self) -> Array:
        return self.transfer.errors_db(self.after) - self.offsets_db

    def errors_in(self, bands: Bands) -> tuple[Array, Array]:
        """`before_db` and `after_db`, in other bands."""
        errors_db = self.transfer.errors_db
        return errors_db(self.before, bands), errors_db(self.after, bands) - self.offsets_db

    @property
    def harm_db(self) -> float:
        """How much the filter adds to the RMS error of the seats that count."""
        counted = self.transfer.weights > 0
        return rms(self.after_db[counted]) - rms(self.before_db[counted]) if self.is_known else 0

    @property
    def spreads_db(self) -> tuple[float, float]:
        """Before and after: the standard deviation between the seats, as a mean over the bands."""
        return float(self.before_db.std(axis=0).mean()), float(self.after_db.std(axis=0).mean())

    @property
    def lost_db(self) -> float:
        """How much quieter a sum is through the filter, preamp and all."""
        levels_db = self.transfer.levels_db
        return float(np.mean(levels_db(self.before) - levels_db(self.after)))

    def summary(self) -> dict[str, Any]:
        """The figures, as the JSON gives them. Those of a sum that is not known are null."""
        known = self.is_known
        rows = zip(self.transfer.seats, self.before_db, self.after_db, strict=True) if known else []
        summary = {
            "name": self.name,
            "range_hz": [round(hz, 1) for hz in self.transfer.range_hz],
            "before": figures(self.before_db) if known else None,
            "after": figures(self.after_db) if known else None,
            "positions": [
                {"name": seat, "before": figures(before_db), "after": figures(after_db)}
                for seat, before_db, after_db in rows
            ],
        }
        return summary | ({"measured": self.agreement} if self.agreement else {})


def predict(
    transfer: Transfer, routing: Routing, gains: Array, crossover: Crossover | None = None
) -> Prediction:
    """Through `gains` (paths, cells), which are without the level of the `crossover`. Where only
    the bass is scored, they may end with it."""

    def feeds(of_paths: Array) -> Array:
        return routing.sent_to(transfer.speakers, of_paths, transfer.inputs)

    return Prediction(
        transfer=transfer,
        plain_feeds=feeds(routing.plain_gains(CENTRES_HZ[: gains.shape[1]])),
        feeds=feeds(gains),
        slope=(crossover or Crossover()).power(CENTRES_HZ),
    )


def rounded(value: float | None) -> float | None:
    return None if value is None else round(float(value), 3) + 0.0


def figures(errors_db: Array) -> dict[str, float | None]:
    return {"worst_db": rounded(np.abs(errors_db).max()), "rms_db": rounded(rms(errors_db))}


def gains_on_cells(eq: Filter, crossover: Crossover) -> Array:
    """Each channel's power (channels, cells) without the crossover slope; held past Nyquist."""
    freqs_hz, power = eq.power_spectrum()
    power /= crossover.power(freqs_hz)
    cells = np.array([to_cells(freqs_hz, channel) for channel in power])
    return np.where(eq.rate / 2 > CENTRES_HZ, cells, power[:, -1:])
