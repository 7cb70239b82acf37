"""What a filter does to the phase of the direct sound at each seat, and to its pre-echo."""

from dataclasses import dataclass

import numpy as np

from roomeq.acoustics.direct import DIRECT_HZ, EarlySound
from roomeq.acoustics.ensembles import plays_treble
from roomeq.acoustics.response import Response, Room
from roomeq.core.allpass import AllPass
from roomeq.core.arrays import Array, rms
from roomeq.core.filter import Filter
from roomeq.core.speakers import same_speaker
from roomeq.equalizer.phase.fit import levelled


@dataclass(frozen=True, eq=False, kw_only=True)
class SeatPhase:
    """One speaker at one seat. The pairs of figures are before and after."""

    seat: str
    before: EarlySound
    after: EarlySound  # as predicted
    measured: EarlySound | None  # through the filter

    @property
    def errors_degrees(self) -> tuple[float, float]:
        return _rms_degrees(self.before.excess), _rms_degrees(self.after.excess)

    @property
    def pre_echoes_db(self) -> tuple[float, float]:
        return self.before.pre_echo_db, self.after.pre_echo_db

    @property
    def measured_degrees(self) -> tuple[float, float] | None:
        """The error that was measured, and how far that phase is from the prediction."""
        if self.measured is None:
            return None
        excess = self.measured.excess
        return _rms_degrees(excess), _rms_degrees(excess - self.after.excess)


@dataclass(frozen=True, eq=False, kw_only=True)
class SpeakerPhase:
    name: str
    sections: tuple[AllPass, ...]  # that the filter undoes
    seats: list[SeatPhase]  # those whose direct sound is known, from the main one


@dataclass(frozen=True, eq=False, kw_only=True)
class PhaseScores:
    latency_s: float  # that undoing the crossovers adds
    speakers: list[SpeakerPhase]


def speaker_phase(
    name: str,
    sections: tuple[AllPass, ...],
    eq: Filter,
    responses: list[Response],
    through: Room | None = None,
) -> SpeakerPhase:
    """Of the `responses` with no filter, on the path of `eq` from this speaker's input to itself.
    `through` was measured with the filter."""
    path = eq.paths.index((eq.inputs.index(name), eq.outputs.index(name)))
    gain, heard, seats = eq.gain_of(path), _heard(name, through), []
    for response in responses:
        before = response.early_sound()
        if before and plays_treble([response]):
            again = heard.get(response.seat) or heard.get(response.file_seat)
            seat = SeatPhase(
                seat=response.file_seat,
                before=before,
                after=before.through(gain),
                measured=again.early_sound() if again else None,
            )
            seats.append(seat)
    return SpeakerPhase(name=name, sections=sections, seats=seats)


def _heard(name: str, through: Room | None) -> dict[str, Response]:
    """By both names of each seat."""
    groups = through.speakers.items() if through else []
    found = [
        r for other, group in groups if same_speaker(other) == same_speaker(name) for r in group
    ]
    return {r.file_seat: r for r in found} | {r.seat: r for r in found}


def _rms_degrees(phase: Array) -> float:
    return float(np.degrees(rms(levelled(phase, DIRECT_HZ))))
