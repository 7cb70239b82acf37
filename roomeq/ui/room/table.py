"""A description as the page's table of speakers, seats and takes, and the way back."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import takewhile
from typing import Any

from roomeq.core.description import Description, Speaker, TakeFile, TakesBySeat
from roomeq.core.errors import require
from roomeq.core.filter import MAX_CHANNELS
from roomeq.core.speakers import is_typeable, role_of, same_speaker
from roomeq.core.wiring import Wiring
from roomeq.ui.board import RequestFields
from roomeq.ui.device_choice import DeviceName

MAIN, SUB, SUM, UNSURE = "main", "sub", "sum", ""
_LONGEST_NAME = 60


@dataclass(frozen=True)
class SpeakerRow:
    name: str
    kind: str
    output: int | None = None  # from 1


@dataclass(frozen=True)
class TakeRow:
    """`speaker` and `seat` count the table's own, so that either can be renamed or swapped."""

    take: TakeFile
    speaker: int | None = None  # None leaves the take out
    seat: int | None = None


@dataclass(frozen=True, kw_only=True)
class RoomTable:
    """`source` is the description that it began as, which has all that the table does not show."""

    source: Description
    speakers: tuple[SpeakerRow, ...]
    seats: tuple[str, ...]
    main_seat: int
    takes: tuple[TakeRow, ...]
    device: DeviceName | None  # that has the speakers' outputs

    @classmethod
    def of(
        cls,
        description: Description,
        takes: Sequence[TakeFile],
        unsure: Sequence[str] | None = None,
    ) -> "RoomTable":
        """With a row for each of `takes`, in that order, and for any other that is described.

        The `unsure` speakers have a subwoofer's name, but their takes speak against it. Unless
        they are given, all are unsure that have only their name to make them one.
        """
        if unsure is None:
            unsure = [n for n in wiring_in(description).subs if not description.speakers[n].sub]
        speakers = [
            SpeakerRow(
                name,
                UNSURE if name in unsure else SUB if _is_sub(name, one) else MAIN,
                None if one.output is None else one.output + 1,
            )
            for name, one in description.speakers.items()
        ] + [SpeakerRow("+".join(names), SUM) for names in description.sums]
        groups = [*(one.seats for one in description.speakers.values()), *description.sums.values()]
        seats = list(dict.fromkeys(seat for group in groups for seat in group))
        used = [
            TakeRow(take, number, seats.index(seat))
            for number, group in enumerate(groups)
            for seat, take in group.items()
            if take
        ]
        order = {take: k for k, take in enumerate(dict.fromkeys([*takes, *description.takes]))}
        output = description.output
        left_out = map(TakeRow, order.keys() - description.takes)
        return cls(
            source=description,
            speakers=tuple(speakers),
            seats=tuple(seats),
            main_seat=seats.index(description.main_seat) if description.main_seat in seats else 0,
            takes=tuple(sorted([*used, *left_out], key=lambda row: order[row.take])),
            device=DeviceName(output, description.output_host_api) if output else None,
        )

    def shown(self) -> dict[str, Any]:
        names = _short_names([row.take for row in self.takes])
        return {
            "speakers": list(map(asdict, self.speakers)),
            "seats": list(self.seats),
            "main_seat": self.main_seat,
            "takes": [
                {"name": name, "speaker": row.speaker, "seat": row.seat}
                for name, row in zip(names, self.takes, strict=True)
            ],
        }

    def edited(self, fields: RequestFields) -> "RoomTable":
        """From what `shown` gave, as the user has changed it. No request can name a file."""
        speakers = tuple(map(_speaker_row, fields.rows("speakers")))
        seats = tuple(
            RequestFields({"seat": s}).get("seat", str) for s in fields.get("seats", list)
        )
        rows, main_seat = fields.rows("takes"), fields.get("main_seat", int)
        takes = tuple(
            TakeRow(known.take, row.optional("speaker", int), row.optional("seat", int))
            for known, row in zip(self.takes, rows, strict=False)
        )
        require(
            len(rows) == len(self.takes)
            and all(row.speaker is None or 0 <= row.speaker < len(speakers) for row in takes)
            and all(k is None or 0 <= k < len(seats) for k in (r.seat for r in takes)),
            "the table is damaged; reload the page",
        )
        return replace(self, speakers=speakers, seats=seats, main_seat=main_seat, takes=takes)

    def rewired(self, outputs: Mapping[str, int], device: DeviceName) -> "RoomTable":
        """With those speakers on those `outputs`, from 0, of that device."""
        speakers = tuple(
            replace(row, output=outputs[row.name] + 1) if row.name in outputs else row
            for row in self.speakers
        )
        return replace(self, speakers=speakers, device=device)

    def described(self, before: "RoomTable") -> Description:
        """What it says, as an edit of the table `before`. What has no take is dropped."""
        groups = self._groups()
        seats = {row.seat for row in self.takes if row.speaker is not None}
        require(self.main_seat in seats, "the main seat has no measurement; choose another")
        numbers = [k for k in groups if self.speakers[k].kind != SUM]
        require(numbers, "no measurement is of one speaker alone; give one a speaker")
        _check_names([self.speakers[k].name for k in numbers], known=self.source.speakers)
        speakers = {self.speakers[k].name: self._speaker(k, groups[k], before) for k in numbers}
        sums = {self._members(k, numbers, before): groups[k] for k in groups if k not in numbers}
        require(len(speakers) + len(sums) == len(groups), "a sum stands twice; use one of the two")
        description = replace(
            self.source,
            speakers=speakers,
            sums=sums,
            main_seat=self.seats[self.main_seat].strip(),
            output=self.device.name if self.device else None,
            output_host_api=self.device.host_api if self.device else None,
        )
        _check_outputs(description)
        return description

    def _groups(self) -> dict[int, TakesBySeat]:
        """By the row of each speaker or sum that has any, its takes in the order of the seats."""
        used = [row for row in self.takes if row.speaker is not None]
        require(used, "all of the measurements are left out; give one a speaker")
        groups: dict[int, TakesBySeat] = {}
        seats: dict[str, int] = {}
        for row in sorted(used, key=lambda row: (row.speaker, row.seat or 0)):
            require(row.seat is not None, f"{row.take} has no seat; choose one, or leave it out")
            assert row.speaker is not None and row.seat is not None
            group, seat = groups.setdefault(row.speaker, {}), self.seats[row.seat].strip()
            require(seat and seat.isprintable(), "a seat has no name; give it one")
            require(
                seats.setdefault(seat, row.seat) == row.seat,
                f"two seats are called {seat}; rename one",
            )
            require(
                seat not in group,
                f"{group.get(seat)} and {row.take} are both {self.speakers[row.speaker].name} at"
                f" {seat}; give one another seat, or leave it out",
            )
            group[seat] = row.take
        return groups

    def _speaker(self, number: int, seats: TakesBySeat, before: "RoomTable") -> Speaker:
        """A main speaker of which nobody had said so stays that way, to leave the file short."""
        row, earlier = self.speakers[number], self.source.speakers
        require(
            row.kind != MAIN or role_of(row.name) != "LFE",
            f"{row.name} is a subwoofer's name, and players would send it the bass; rename it, as"
            " in C or SL, or make it a subwoofer",
        )
        unsaid = row.kind == UNSURE or (
            any((one.name, one.kind) == (row.name, MAIN) for one in before.speakers)
            and row.kind == MAIN
            and earlier[row.name].sub is None
        )
        with_sub = {
            t for one in earlier.values() if one.measured_with_sub for t in one.seats.values()
        }
        return Speaker(
            seats=seats,
            sub=None if unsaid else row.kind == SUB,
            output=None if row.output is None else row.output - 1,
            measured_with_sub=not with_sub.isdisjoint(seats.values()),
        )

    def _members(self, number: int, speakers: list[int], before: "RoomTable") -> tuple[str, ...]:
        """Of a sum. One that keeps its name follows its speakers, if they are renamed."""
        row = self.speakers[number]
        rows = before.speakers if before.speakers[number : number + 1] == (row,) else self.speakers
        named = [word.strip() for word in row.name.split("+")]
        members = [k for k in speakers if k < len(rows) and rows[k].name in named]
        require(
            len(members) == len(named) > 1,
            f"{row.name} is no sum of these speakers; join two or more of"
            f" {', '.join(self.speakers[k].name for k in speakers)} with +, or leave it out",
        )
        return tuple(self.speakers[k].name for k in members)


def wiring_in(description: Description) -> Wiring:
    subs = tuple(name for name, one in description.speakers.items() if _is_sub(name, one))
    return Wiring(outputs=tuple(description.outputs.items()), subs=subs)


def hazards_of_rewiring(before: Description, after: Description) -> list[str]:
    """Each subwoofer that is now said to be on the output of what was a main speaker. If no such
    output is known, the first two are taken for those."""
    old, new = wiring_in(before), wiring_in(after)
    mains = [(name, output) for name, output in old.outputs if name not in old.subs]
    moved = {name: output for name, output in new.outputs if (name, output) not in mains}
    if not mains:
        return [
            f"the signal of the subwoofer {name} goes to output {output + 1}, which usually feeds"
            " a main speaker; if it does, that can harm the speaker"
            for name, output in moved.items()
            if name in new.subs and output in (0, 1) and (name, output) not in old.outputs
        ]
    # Under a label that no speaker has, since a main speaker's name may now be a subwoofer's.
    measured = tuple((f"the main speaker {name}", output) for name, output in mains)
    return Wiring(outputs=measured, subs=new.subs).hazards(moved)


def _is_sub(name: str, speaker: Speaker) -> bool:
    return role_of(name) == "LFE" if speaker.sub is None else speaker.sub


def _speaker_row(fields: RequestFields) -> SpeakerRow:
    name, kind = fields.get("name", str).strip(), fields.get("kind", str)
    require(kind in (MAIN, SUB, SUM, UNSURE), "the table is damaged; reload the page")
    output = fields.fields.get("output")
    require(
        output is None or (type(output) is int and 1 <= output <= MAX_CHANNELS),
        f"the output of {name[:_LONGEST_NAME]} must be a number from 1 to {MAX_CHANNELS}",
    )
    return SpeakerRow(name, kind, output)


def _check_names(names: list[str], known: dict[str, Speaker]) -> None:
    """A name that came with the files may stay, however odd."""
    firsts: dict[str, int] = {}
    for number, name in enumerate(names):
        require(name, "a speaker has no name; give it one, as in L or SW1")
        require(
            name in known or (is_typeable(name) and len(name) <= _LONGEST_NAME),
            f"{name[:_LONGEST_NAME]!r} cannot name a speaker; use letters and digits, as in SW1",
        )
        first = firsts.setdefault(same_speaker(name).casefold(), number)
        require(first == number, f"{names[first]} and {name} name one speaker; rename one")


def _check_outputs(description: Description) -> None:
    on_output: dict[int, str] = {}
    for name, output in description.outputs.items():
        first = on_output.setdefault(output, name)
        require(
            first == name,
            f"{first} and {name} are both on output {output + 1}; give each an output of its own",
        )


def _short_names(takes: list[TakeFile]) -> list[str]:
    """Without the folders, or the one project, that all of them share."""
    if len({take.path for take in takes}) == 1 and all(take.part for take in takes):
        return [take.part for take in takes]
    folders = [take.path.parent.parts for take in takes]
    alike = takewhile(lambda names: len(set(names)) == 1, zip(*folders, strict=False))
    shared = len(list(alike))
    return ["/".join([*take.path.parent.parts[shared:], str(take)]) for take in takes]
