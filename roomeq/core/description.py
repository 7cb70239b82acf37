"""What the owner knows of a system, and its measurements do not tell. A room file holds this."""

from dataclasses import dataclass, field
from pathlib import Path

from roomeq.core.speakers import role_of

_USUAL_OUTPUTS = {"L": 0, "R": 1}


@dataclass(frozen=True)
class TakeFile:
    """Where a take is kept. `part` tells it from the others of a file that holds several."""

    path: Path  # absolute
    part: str = ""

    def __str__(self) -> str:
        return f"{self.path.name}#{self.part}" if self.part else self.path.name


TakesBySeat = dict[str, TakeFile | None]  # None where it was not measured


@dataclass(frozen=True, kw_only=True)
class Speaker:
    seats: TakesBySeat
    sub: bool | None = None  # if nobody has said, only a name such as SW1 makes it one
    output: int | None = None  # of the sound device, from 0
    measured_with_sub: bool = False  # so that its takes hold the subwoofer's sound too


@dataclass(frozen=True, kw_only=True)
class Description:
    """Devices go by name. One with a host API was found by roomeq, so its name is whole."""

    speakers: dict[str, Speaker] = field(default_factory=dict)
    sums: dict[tuple[str, ...], TakesBySeat] = field(default_factory=dict)
    timing: str | None = None
    main_seat: str | None = None
    mic_cal: Path | None = None
    raw_rate: int | None = None
    input: str | None = None
    input_host_api: str | None = None
    output: str | None = None
    output_host_api: str | None = None

    @property
    def groups(self) -> dict[str, TakesBySeat]:
        """Of each speaker, and then of each sum."""
        summed = {"+".join(names): seats for names, seats in self.sums.items()}
        return {name: speaker.seats for name, speaker in self.speakers.items()} | summed

    @property
    def takes(self) -> list[TakeFile]:
        return [take for seats in self.groups.values() for take in seats.values() if take]

    @property
    def seats(self) -> list[str]:
        """Of any speaker, in the order in which they first stand."""
        return list(dict.fromkeys(seat for one in self.speakers.values() for seat in one.seats))

    @property
    def outputs(self) -> dict[str, int]:
        """Those that are known. Beside any other, left and right are on their usual two."""
        stated = {n: one.output for n, one in self.speakers.items() if one.output is not None}
        usual = {name: _USUAL_OUTPUTS.get(role_of(name) or "") for name in self.speakers}
        found = {name: stated.get(name, usual[name]) for name in self.speakers if stated}
        return {name: output for name, output in found.items() if output is not None}
