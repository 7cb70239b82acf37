"""What every reader produces: one speaker's response at one seat, and a room full of them."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from roomeq.acoustics.direct import EarlySound
from roomeq.acoustics.phase import BASS_HZ, Phase
from roomeq.core.arrays import Array
from roomeq.core.description import Description, TakeFile
from roomeq.core.speakers import same_speaker
from roomeq.core.wiring import Wiring

MAX_SEATS = 256  # of one speaker
OWN_CLOCK = "roomeq's timing chirps"


@dataclass(frozen=True, eq=False)
class Impulse:
    """An impulse response without its pre-roll and noise tail, and facts about the whole file."""

    samples: Array
    rate: int
    file_samples: int
    onset_s: float
    peak: float
    noise_floor_db: float | None  # RMS, relative to the peak


@dataclass(frozen=True)
class TimingReference:
    """The evidence that a file's time zero is that of the other speakers at its seat."""

    kind: str  # in words, such as "REW's loopback"
    reference: str = ""  # what that zero depends on, such as the speaker that played the chirps
    arrival_s: float | None = None  # as the measuring program found it


@dataclass(frozen=True, eq=False)
class Response:
    """Squared magnitude on the cells of `grid`, NaN where it was not measured."""

    path: Path
    kind: str
    power: Array
    file_seat: str = ""  # the seat as this file names it
    part: str = ""  # which of its file's takes it is, if there are several
    speaker: str | None = None  # if the file itself says
    summed: tuple[str, ...] = ()  # the speakers that played together, if the file itself says
    title: str = ""  # the measurement's name in the program that made it
    noise: Array | None = None  # the share of `power` that is noise, on the same cells
    impulse: Impulse | None = None
    scale: str | None = None  # levels can be compared between responses with the same scale
    phase: Phase | None = None
    clock: TimingReference | None = None
    seat: str = ""  # the seat as it is called for every speaker
    dated: str = ""  # when it was measured, as the file has it
    derived: str = ""  # what it is, if it was made from other measurements
    calibrated_by: str = ""  # the microphone's file, if it is known to have been applied
    in_project: bool = False  # one of a file's many, so that its title stands for a file's name

    @property
    def name(self) -> str:
        """What may tell its speaker and its seat."""
        return self.file_seat if self.in_project else self.path.stem

    @property
    def folder(self) -> Path:
        """A project is like a folder of its measurements."""
        path = self.path.absolute()
        return path.with_suffix("") if self.in_project else path.parent

    @property
    def take(self) -> TakeFile:
        """Tells one take from another, however it has been calibrated or named since."""
        return TakeFile(Path(os.path.abspath(self.path)), self.part)

    @property
    def label(self) -> str:
        """For a message."""
        return f"{self.part!r} in {self.path.name}" if self.in_project else self.path.name

    @property
    def bass(self) -> Array:
        """The complex response on BASS_HZ, and 0 where it was not measured. It needs a phase."""
        assert self.phase
        return np.sqrt(np.nan_to_num(self.power[: len(BASS_HZ)])) * np.exp(1j * self.phase.radians)

    @property
    def holds_decay(self) -> bool:
        return bool(self.phase and self.phase.holds_decay)

    def early_sound(self) -> EarlySound | None:
        """None unless it is an impulse response, or a table with phase and no smoothing."""
        if self.impulse:
            return EarlySound.of_impulse(self.impulse.samples, self.impulse.rate)
        return self.phase.early if self.phase else None

    @property
    def first_arrival_s(self) -> float:
        """As found in the response, or else as recorded with it, or else 0."""
        found_s = self.phase.arrival_s if self.phase else None
        recorded_s = self.clock.arrival_s if self.clock else None
        return (recorded_s if found_s is None else found_s) or 0

    @property
    def advance(self) -> Array:
        """On BASS_HZ: the gain that brings the first arrival to time zero."""
        return np.exp(2j * np.pi * BASS_HZ * self.first_arrival_s)

    def times(self, gain: Array) -> "Response":
        """With its power, and its noise, multiplied by `gain` on the cells."""
        noise = None if self.noise is None else self.noise * gain
        return replace(self, power=self.power * gain, noise=noise)


def by_label(responses: Sequence[Response]) -> dict[str, Response]:
    """One speaker's, under their files' own names for the seats, unless those are alike."""
    labelled = {response.file_seat: response for response in responses}
    return labelled if len(labelled) == len(responses) else {r.seat: r for r in responses}


@dataclass(frozen=True, eq=False)
class MeasuredSum:
    """Several of a room's `speakers`, measured as they played the same signal."""

    speakers: tuple[str, ...]
    responses: list[Response]

    @property
    def name(self) -> str:
        return "+".join(self.speakers)


@dataclass(frozen=True, eq=False)
class Room:
    """The responses of each speaker, in channel order, and what there is to say about them."""

    speakers: dict[str, list[Response]]
    notes: list[str] = field(default_factory=list)
    mic_cal: Path | None = None
    measured_through: str | None = None  # the fingerprint of a filter
    source: Path | None = None  # the folder, if roomeq measured it
    sums: list[MeasuredSum] = field(default_factory=list)
    missing_main: str | None = None  # the seat that was to be the first, if it is not here
    subs: tuple[str, ...] = ()
    doubtful_subs: dict[str, str] = field(default_factory=dict)  # why each may be none
    wiring: Wiring = field(default_factory=Wiring)
    description: Description = field(default_factory=Description)  # as told, or as guessed
    file: Path | None = None  # the room file, if that told it

    @property
    def groups(self) -> dict[str, list[Response]]:
        """The responses of each speaker, and then of each measured sum."""
        return self.speakers | {measured.name: measured.responses for measured in self.sums}

    @property
    def paths(self) -> list[Path]:
        return [response.path for group in self.groups.values() for response in group]

    def names_by_take(self) -> dict[TakeFile, str]:
        """The speaker or the sum that each was taken for."""
        return {response.take: name for name, group in self.groups.items() for response in group}

    def takes_of(self, speaker: str) -> dict[str, Response]:
        """Under any spelling of its name, and by every name of their seats."""
        names = [name for name in self.speakers if same_speaker(name) == same_speaker(speaker)]
        takes = [take for name in names for take in self.speakers[name]]
        return {take.seat: take for take in takes} | by_label(takes)

    def at_common_seats(self, names: Sequence[str]) -> dict[str, list[Response]]:
        """By seat, in the first speaker's order: the responses of `names`, where all have one."""
        by_seat = [{r.seat: r for r in self.speakers[name]} for name in names]
        common = [seat for seat in by_seat[0] if all(seat in others for others in by_seat)]
        return {seat: [responses[seat] for responses in by_seat] for seat in common}
