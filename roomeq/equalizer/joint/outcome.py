"""What a filter that mixes does at the seats, worked out from its taps."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from roomeq.acoustics.grid import CENTRES_HZ, Bands
from roomeq.acoustics.phase import BASS_HZ
from roomeq.acoustics.summation import SUM_TOP_HZ
from roomeq.core.arrays import Array, from_db
from roomeq.core.filter import Filter
from roomeq.core.routing import Routing, lowpass
from roomeq.equalizer.crossover import Crossover
from roomeq.equalizer.joint.knobs import Knobs
from roomeq.equalizer.joint.plan import MainCorrection
from roomeq.equalizer.joint.system import System
from roomeq.equalizer.speaker.outcome import figures, gains_on_cells


@dataclass(frozen=True, eq=False, kw_only=True)
class Heard:
    """Some inputs playing one signal: with plain bass management, and through the filter.

    Powers are (seats, cells) over the `aim`, which is the target and any lowpass of the input.
    """

    inputs: tuple[str, ...]
    speakers: tuple[str, ...]
    seats: list[str]
    bands: Bands
    level_bands: Bands
    aim: Array  # (cells,)
    before: Array
    after: Array
    # Where the room was measured through the filter: the errors (bands,) at each seat.
    measured_db: dict[str, Array] = field(default_factory=dict)
    agreement: dict[str, float] | None = None

    @property
    def name(self) -> str:
        return "+".join(self.inputs)

    @property
    def range_hz(self) -> tuple[float, float]:
        return float(self.bands.centres_hz[0]), float(self.bands.centres_hz[-1])

    def levels_db(self, power: Array) -> Array:
        """(seats, 1)."""
        return self.level_bands.gain_db(power).mean(axis=1, keepdims=True)

    def errors_db(self, power: Array) -> Array:
        """(seats, bands), each seat at its own level."""
        return self.bands.gain_db(power) - self.levels_db(power)

    @property
    def before_db(self) -> Array:
        return self.errors_db(self.before)

    @property
    def after_db(self) -> Array:
        return self.errors_db(self.after)

    def summary(self) -> dict[str, Any]:
        rows = zip(self.seats, self.before_db, self.after_db, strict=True)
        summary = {
            "name": self.name,
            "range_hz": [round(hz, 1) for hz in self.range_hz],
            "before": figures(self.before_db),
            "after": figures(self.after_db),
            "positions": [
                {"name": seat, "before": figures(before_db), "after": figures(after_db)}
                for seat, before_db, after_db in rows
            ],
        }
        return summary | ({"measured": self.agreement} if self.agreement else {})


@dataclass(frozen=True, eq=False, kw_only=True)
class Designed:
    """What only the design knows."""

    knobs: Knobs | None  # the best plain alignment of the subs, if there are any
    own: dict[str, MainCorrection]
    seats_wanted: int
    unseen_rms_db: float | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Mixing:
    system: System
    routing: Routing
    gains: Array  # (paths, cells) on BASS_HZ, complex, less the latency
    bass: Heard  # of the pair together, or else of the first input
    inputs: list[Heard]  # each by itself, over its whole range; none if `bass` says it all
    designed: Designed | None

    @property
    def spreads_db(self) -> tuple[float, float]:
        """Before and after: the standard deviation between the seats, as a mean over the bass."""
        before_db, after_db = self.bass.before_db, self.bass.after_db
        return float(before_db.std(axis=0).mean()), float(after_db.std(axis=0).mean())

    @property
    def given_up_db(self) -> float:
        """How much quieter the bass is through the filter, preamp and all."""
        bass = self.bass
        return float(np.mean(bass.levels_db(bass.before) - bass.levels_db(bass.after)))

    def in_bass(self, gains: Array) -> Array:
        """(seats, cells), complex and over the target: `bass` through `gains` (paths, cells)."""
        return _in_bass(self.system, self.routing.feeds(gains, self.bass.inputs))

    def knobs_errors_db(self, knobs: Knobs) -> Array:
        """(seats, bands): `bass` with these settings of the subs, and no correction."""
        sent = self.routing.feeds(self.routing.plain_gains(BASS_HZ), self.bass.inputs)
        for name, gain in zip(self.system.subs, knobs.at(BASS_HZ), strict=True):
            sent[name] = sent[name] * gain
        slope = _slope(self.routing, self.bass.inputs)[: len(BASS_HZ)]
        return self.bass.errors_db(np.abs(_in_bass(self.system, sent)) ** 2 / slope)


def score_mixing(eq: Filter, system: System, *, designed: Designed | None = None) -> Mixing:
    assert eq.routing
    routing, gains = eq.routing, eq.gains_at(BASS_HZ)
    plain = routing.plain_gains(CENTRES_HZ)
    through = np.sqrt(gains_on_cells(eq, Crossover())).astype(complex)
    through[:, : len(BASS_HZ)] = gains

    def heard(inputs: tuple[str, ...], bands: Bands, level_bands: Bands) -> Heard:
        slope = _slope(routing, inputs)
        return Heard(
            inputs=inputs,
            speakers=routing.fed_by(inputs),
            seats=system.seats,
            bands=bands,
            level_bands=level_bands,
            aim=slope * from_db(system.scoring.target.at(CENTRES_HZ)),
            before=_power(system, routing.feeds(plain, inputs)) / slope,
            after=_power(system, routing.feeds(through, inputs)) / slope,
        )

    def in_bass(inputs: tuple[str, ...]) -> Heard:
        bands = system.bass_bands(routing, inputs, SUM_TOP_HZ)
        return heard(inputs, bands, bands)

    def alone(name: str) -> Heard:
        if name not in system.mains:
            return in_bass((name,))
        fed, main = routing.fed_by((name,)), system.speakers[name]
        range_hz = system.range_hz(fed)[0], main.range_hz[1]
        bands = system.scoring.smoothing.bands(range_hz, system.known_hz(fed))
        return heard((name,), bands, main.level_bands)

    return Mixing(
        system=system,
        routing=routing,
        gains=gains,
        bass=in_bass(system.groups(routing)[0]),
        inputs=[alone(name) for name in routing.inputs] if system.mains else [],
        designed=designed,
    )


def _slope(routing: Routing, inputs: tuple[str, ...]) -> Array:
    end_hz = routing.end_hz(inputs[0])
    return np.abs(lowpass(CENTRES_HZ, end_hz)) ** 2 if end_hz else np.ones(len(CENTRES_HZ))


def _in_bass(system: System, sent: dict[str, Array]) -> Array:
    return np.sum([gain[: len(BASS_HZ)] * system.bass[name] for name, gain in sent.items()], axis=0)


def _power(system: System, sent: dict[str, Array]) -> Array:
    """(seats, cells) over the target. Above the bass, where one speaker plays, powers are added."""
    power = np.zeros((len(system.seats), len(CENTRES_HZ)))
    for name, gain in sent.items():
        power += np.abs(gain) ** 2 * np.nan_to_num(
            [r.power for r in system.speakers[name].responses]
        )
    power /= from_db(system.scoring.target.at(CENTRES_HZ))
    power[:, : len(BASS_HZ)] = np.abs(_in_bass(system, sent)) ** 2
    return power
