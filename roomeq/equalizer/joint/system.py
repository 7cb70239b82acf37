"""The speakers of a joint design: who is a subwoofer, and what each does at each seat."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from roomeq.acoustics.grid import Bands, log_spaced
from roomeq.acoustics.phase import BASS_HZ
from roomeq.acoustics.response import Response, Room
from roomeq.acoustics.summation import SUM_OCTAVES, SUM_TOP_HZ
from roomeq.acoustics.timing import Timing
from roomeq.core.arrays import Array, from_db
from roomeq.core.errors import require
from roomeq.core.routing import Routing
from roomeq.equalizer.bass.bands import CELLS, BassBands
from roomeq.equalizer.bass.basis import TOP_HZ
from roomeq.equalizer.brief import Scoring
from roomeq.equalizer.joint.lateness import seconds_late
from roomeq.equalizer.speaker.seats import Seats, seats_of

_ACROSS_THE_SEATS_S = 0.01  # 3.4 m, either way from the middle


@dataclass(frozen=True, eq=False, kw_only=True)
class System:
    speakers: dict[str, Seats]  # in the order of the outputs, at the seats that all have
    subs: tuple[str, ...]
    pair: tuple[str, ...]  # of mains that share centred bass; empty if there is none
    seats: list[str]
    weights: Array  # (seats,), adding up to 1
    bass: dict[str, Array]  # (seats, cells) on BASS_HZ, complex, over the target
    scoring: Scoring
    rate: int
    notes: list[str]

    @property
    def mains(self) -> tuple[str, ...]:
        return tuple(name for name in self.speakers if name not in self.subs)

    @cached_property
    def late_s(self) -> dict[str, float]:
        """By sub: how long after the front mains its bass arrives, or else after the first sub."""
        timed_by, counted = self.pair or self.mains[:1] or self.subs[:1], self.weights > 0
        others = np.array([self.bass[name][counted] for name in timed_by])
        usable = [self.speakers[name].usable for name in timed_by]
        return {
            sub: seconds_late(self.bass[sub][counted], others, [*usable, self.speakers[sub].usable])
            for sub in self.subs
        }

    def on_points(self, name: str) -> Array:
        """(seats, points), at the seats that count."""
        return self.bass[name][self.weights > 0][:, CELLS]

    def without(self, seat: int) -> "System":
        weights = np.where(np.arange(len(self.seats)) == seat, 0, self.weights)
        return replace(self, weights=weights / weights.sum())

    def known_hz(self, names: tuple[str, ...]) -> tuple[float, float]:
        lows_hz, highs_hz = zip(*(self.speakers[n].usable.known_hz for n in names), strict=True)
        return min(lows_hz), max(highs_hz)

    def range_hz(self, names: tuple[str, ...]) -> tuple[float, float]:
        """As far as any of these speakers is to be corrected."""
        lows_hz, highs_hz = zip(*(self.speakers[name].range_hz for name in names), strict=True)
        return min(lows_hz), max(highs_hz)

    def groups(self, routing: Routing) -> list[tuple[str, ...]]:
        """The inputs that are designed together: the pair first, then each other by itself."""
        others: list[tuple[str, ...]] = [
            (name,) for name in routing.inputs if name not in self.pair
        ]
        return [self.pair, *others] if self.pair else others

    def bass_bands(self, routing: Routing, inputs: tuple[str, ...], top_hz: float) -> Bands:
        """An input with no main of its own ends soon after its lowpass."""
        names, end_hz = routing.fed_by(inputs), routing.end_hz(inputs[0])
        low_hz, high_hz = self.range_hz(names)
        if inputs[0] not in self.mains:
            top_hz = min(SUM_TOP_HZ, 2**0.5 * (end_hz or SUM_TOP_HZ))
        require(
            min(high_hz, top_hz) > 2**0.5 * low_hz,
            f"{', '.join(names)}: no bass is left to design from {low_hz:.0f} Hz up; widen"
            " `range_hz`, or leave `joint` out",
        )
        centres_hz = log_spaced(low_hz, min(high_hz, top_hz), 24)
        octaves = np.maximum(self.scoring.smoothing.octaves(centres_hz), SUM_OCTAVES)
        return Bands(centres_hz, octaves, self.known_hz(names))

    def solved_bands(self, routing: Routing, inputs: tuple[str, ...]) -> BassBands:
        return BassBands(self.bass_bands(routing, inputs, TOP_HZ), self.weights[self.weights > 0])


def system_of(timing: Timing, subs: tuple[str, ...], scoring: Scoring, rate: int) -> System:
    """From the seats at which every speaker is timed."""
    names = list(timing.room.speakers)
    lone = {response.seat: [response] for response in timing.room.speakers[names[0]]}
    timed = timing.seats(names) if len(names) > 1 else lone
    timed = _with_sub_gain(timed, [name in subs for name in names], scoring.sub_gain_db)
    weights = _weights(timing, list(timed), scoring)
    speakers = {}
    for index, name in enumerate(names):
        level_range_hz = None if name in subs else scoring.level_range_hz  # a sub has no treble
        own = replace(scoring, weights=tuple(weights), level_range_hz=level_range_hz)
        speakers[name] = seats_of(name, [found[index] for found in timed.values()], own, rate)
    bass = _on_one_clock(list(timed.values())) / np.sqrt(from_db(scoring.target.at(BASS_HZ)))
    mains = tuple(name for name in names if name not in subs)
    pairs = [ensemble.speakers for ensemble in timing.ensembles if not ensemble.subs]
    return System(
        speakers=speakers,
        subs=subs,
        pair=pairs[0] if pairs else mains if len(mains) == 2 else (),
        seats=list(timed),
        weights=weights / weights.sum(),
        bass=dict(zip(names, bass.swapaxes(0, 1), strict=True)),
        scoring=scoring,
        rate=rate,
        notes=[
            *(note for name in subs or names for note in speakers[name].notes),
            *_left_out(timing.room, list(timed)),
        ],
    )


def _with_sub_gain(
    timed: dict[str, list[Response]], are_subs: list[bool], gain_db: float
) -> dict[str, list[Response]]:
    require(
        any(are_subs) or not gain_db,
        "`sub_gain_db`: there is no subwoofer; name one with `subs`, or leave it out",
    )
    powers = from_db(gain_db * np.array(are_subs))
    return {
        seat: [response.times(power) for response, power in zip(found, powers, strict=True)]
        for seat, found in timed.items()
    }


def _left_out(room: Room, seats: list[str]) -> list[str]:
    others = {r.seat: r.file_seat for g in room.speakers.values() for r in g if r.seat not in seats}
    names = ", ".join(others.values())
    return [f"left out, since not every speaker is timed there: {names}"] if others else []


def _weights(timing: Timing, seats: list[str], scoring: Scoring) -> Array:
    """The user's are in the order of the first speaker's seats."""
    name, first = next(iter(timing.room.speakers.items()))
    given = scoring.weights or (1.0,) * len(first)
    require(
        len(given) == len(first),
        f"`weights`: {len(given)} given, but {name} has {len(first)}; give one for each seat",
    )
    by_seat = {response.seat: weight for response, weight in zip(first, given, strict=True)}
    weights = np.array([by_seat[seat] for seat in seats])
    require(weights.any(), "`weights`: every seat that all speakers have is at 0; raise one")
    return weights


def _on_one_clock(seats: list[list[Response]]) -> Array:
    """(seats, speakers, cells), with the usual first arrival at time zero.

    Seats keep their own delays as far as distance explains them. One that is further off has a
    zero of its own, and is brought in line.
    """
    arrivals_s = np.array([responses[0].first_arrival_s for responses in seats])
    usual_s = np.sort(arrivals_s)[len(seats) // 2]
    zeros_s = np.where(np.abs(arrivals_s - usual_s) <= _ACROSS_THE_SEATS_S, usual_s, arrivals_s)
    bass = np.array([[response.bass for response in responses] for responses in seats])
    return bass * np.exp(2j * np.pi * np.outer(zeros_s, BASS_HZ))[:, None]
