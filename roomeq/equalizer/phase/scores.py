"""What a filter does to the phase of the direct sound at each seat, and to its pre-echo."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from roomeq.acoustics.direct import DIRECT_HZ, RATE, EarlySound
from roomeq.acoustics.ensembles import plays_treble
from roomeq.acoustics.phase import BASS_HZ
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
    with_joint_bass: bool


def speaker_phase(
    name: str,
    sections: tuple[AllPass, ...],
    eq: Filter,
    speakers: dict[str, list[Response]],
    through: Room | None = None,
) -> SpeakerPhase:
    """Of this speaker's input to `eq`, from the `speakers` as measured with no filter. `through`
    was measured with it."""
    gains = {
        eq.outputs[eq.paths[path][1]]: eq.gain_of(path) for path in eq.matrix.paths_from((name,))
    }
    own_gain, heard, seats = gains.pop(name), _heard(name, through), []
    for response in speakers.get(name, []):
        before = response.early_sound()
        if before and plays_treble([response]):
            helpers = [
                (other, gain)
                for helper, gain in gains.items()
                for other in speakers[helper]
                if other.seat == response.seat
            ]
            again = heard.get(response.seat) or heard.get(response.file_seat)
            seat = SeatPhase(
                seat=response.file_seat,
                before=before,
                after=before.through(own_gain, _helped_by(helpers, response, before)),
                measured=again.early_sound() if again else None,
            )
            seats.append(seat)
    return SpeakerPhase(name=name, sections=sections, seats=seats)


def _helped_by(
    helpers: list[tuple[Response, Callable[[Array], Array]]], main: Response, sound: EarlySound
) -> Array:
    """With a bin for each Hz of the bass: what other speakers play of a main's input, each through
    its gain. Their time and level are brought to those of the main's own early `sound`."""
    bins_hz = np.arange(np.floor(BASS_HZ[-1]))
    if not helpers:
        return np.zeros(len(bins_hz))

    def on_bins(response: Response) -> Array:
        return np.interp(bins_hz, BASS_HZ, response.bass * main.advance)

    shared = bins_hz >= DIRECT_HZ[0]
    own, early = on_bins(main) * shared, sound.spectrum[: len(bins_hz)]
    agreement = np.fft.ifft(early * own.conj(), RATE, norm="forward").real
    lag = int(np.abs(agreement).argmax())
    turn = agreement[lag] / np.vdot(own, own).real * np.exp(-2j * np.pi * bins_hz * lag / RATE)
    return turn * np.sum([on_bins(other) * gain(bins_hz) for other, gain in helpers], axis=0)


def _heard(name: str, through: Room | None) -> dict[str, Response]:
    """By both names of each seat."""
    groups = through.speakers.items() if through else []
    found = [
        r for other, group in groups if same_speaker(other) == same_speaker(name) for r in group
    ]
    return {r.file_seat: r for r in found} | {r.seat: r for r in found}


def _rms_degrees(phase: Array) -> float:
    return float(np.degrees(rms(levelled(phase, DIRECT_HZ))))
