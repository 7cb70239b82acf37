"""What each take is taken for so far, and the choice that a step leaves to the owner."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from roomeq.acoustics.response import Response
from roomeq.core.speakers import in_channel_order, role_of, same_speaker
from roomeq.room.guessing.mentions import SUB_WORD, Mentions
from roomeq.room.guessing.names import BOTH, Reading
from roomeq.room.guessing.patterns import Groups
from roomeq.room.guessing.sums import Sums
from roomeq.room.guessing.words import Words, without_fillers

SUB, ONE = "SUB", "speaker"
ALL_SUBS = SUB, SUB  # a sum of however many there are


@dataclass(frozen=True)
class Label:
    """`speakers` are several for a sum, and none while that is not known."""

    response: Response
    said: Mentions  # by the take's name, or its title or its folder if those tell the speaker
    other_words: Words = ()  # of its name or folder, whichever does not tell the speaker
    speakers: tuple[str, ...] = ()
    rest: Words = ()  # of `said`, less the main speaker's part
    folder: str = ""  # if that tells the speaker
    stated: bool = False  # by the file itself, or by roomeq when it measured

    @property
    def speaker(self) -> str | None:
        return self.speakers[0] if len(self.speakers) == 1 else None

    @property
    def is_sub(self) -> bool:
        return role_of(self.speaker or "") == "LFE"

    @property
    def is_main(self) -> bool:
        return bool(self.speaker) and not self.is_sub

    @property
    def sub_number(self) -> str:
        """Of SW1 and its like; else empty."""
        last = (self.speaker or "")[-1:]
        return last if self.is_sub and last.isdecimal() else ""

    @property
    def words(self) -> Words:
        """Those that may tell its seat, or which of the subwoofers it is."""
        return without_fillers(self.rest + self.other_words)

    @property
    def seat(self) -> Words:
        return tuple(word for word in self.words if not SUB_WORD.fullmatch(word))

    def read_as(self, reading: Reading, *beside: str) -> Self:
        speakers = *reading.speaker.split("+"), *beside
        return replace(self, speakers=speakers, rest=self.said.without(reading))

    def named(self, *speakers: str) -> Self:
        return replace(self, speakers=speakers)


@dataclass(frozen=True)
class Choice:
    """Each answer stands under the words that lead up to its flags, the likeliest first."""

    doubted: Sequence[Label]
    doubt: str
    answers: Mapping[str, list[Label]]


def changed(labels: list[Label], changes: Mapping[Response, Label | None]) -> list[Label]:
    """None leaves a take out."""
    return [new for label in labels if (new := changes.get(label.response, label))]


def sorted_out(labels: Sequence[Label]) -> tuple[Groups, Sums]:
    """The speakers in standard order, and the sums.

    What is measured only as a sum, such as a main speaker with its subwoofer, is a speaker.
    """
    groups: Groups = {}
    sums: Sums = {}
    spelling: dict[str, str] = {}
    alone = {same_speaker(label.speaker) for label in labels if label.speaker}
    summed = {label.speakers for label in labels}
    for label in labels:
        if name := label.speaker or _stands_for(label.speakers, alone, summed):
            name = label.folder if same_speaker(label.folder) == same_speaker(name) else name
            first = spelling.setdefault(same_speaker(name), name)
            groups.setdefault(first, []).append(label.response)
        elif label.speakers:
            sums.setdefault(label.speakers, []).append(label.response)
    return {name: groups[name] for name in in_channel_order(groups)}, sums


def _stands_for(
    speakers: tuple[str, ...], alone: set[str], summed: set[tuple[str, ...]]
) -> str | None:
    """The speaker that a sum is taken for, if that is not measured alone."""
    mains = tuple(name for name in speakers if role_of(name) != "LFE")
    if not mains:
        return SUB if speakers and not {"LFE", None} & set(map(role_of, alone)) else None
    if len(mains) == 1:
        return None if same_speaker(mains[0]) in alone else mains[0]
    if alone or (mains != speakers and mains in summed):
        return None
    return BOTH if set(map(role_of, mains)) == {"L", "R"} else "+".join(mains)
