"""A room file for other programs' measurements: the best guess, with its doubts put to the owner
or written beside it."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from roomeq.acoustics.ensembles import seems_a_sub
from roomeq.acoustics.response import Response, Room
from roomeq.core.description import Description, TakeFile
from roomeq.core.errors import RoomeqError, argument, require
from roomeq.core.speakers import role_of, same_speaker
from roomeq.readers.curves import read_calibration
from roomeq.room.assembly import assemble, in_order
from roomeq.room.guessing.first_seat import main_by_name
from roomeq.room.guessing.guess import Guess
from roomeq.room.guessing.patterns import DoubtError, Groups
from roomeq.room.loading import guess_room
from roomeq.room.reading import ChannelsError, read_all
from roomeq.room.sources import Sources
from roomeq.roomfile.reading import Keys, description_of, read_room_file
from roomeq.roomfile.writing import keys_of

_IS_A_SUB, _IS_THE_CENTRE, _LEAVE_OUT = "it is a subwoofer", "it is the centre", "leave it out"
_ONE_SPEAKER, _EACH_FILE = "all are seats of one speaker", "none of these: I will say for each file"


@dataclass(frozen=True)
class Question:
    """`answers` are meanings, the likeliest first, each with the speakers that it leads to."""

    doubt: str
    responses: Sequence[Response]
    answers: Mapping[str, Groups]

    @property
    def concerned(self) -> list[Response]:
        """Its `responses`, and then the others whose speaker depends on the answer."""
        ways = [{r: n for n, group in g.items() for r in group} for g in self.answers.values() if g]
        moved = [r for way in ways for r in way if any(other.get(r) != way[r] for other in ways)]
        return list(dict.fromkeys([*self.responses, *moved]))


Ask = Callable[[Question], str | None]  # gives one of the answers, or None if nobody knows
AskEach = Callable[[Sequence[Response], Description], Description]  # corrects a guess, take by take


@dataclass
class RoomDraft:
    """`doubts` are those that are left, by the keys of their lines; () if they have no line."""

    description: Description
    doubts: list[tuple[Keys, str]]
    unused: dict[TakeFile, str]  # each with its reason, if there is one
    notes: list[str]
    inputs: list[Path]


@dataclass
class _Interview:
    """Puts questions to the owner, and remembers what stayed a guess."""

    ask: Ask
    guessed: list[Question] = field(default_factory=list)
    subs: set[TakeFile] = field(default_factory=set)  # that the owner said are a subwoofer's
    one_speaker: bool = False  # the owner said that there are no more
    each_file: bool = False  # the owner will say what each take is, so nothing else is asked

    def said(self, question: Question) -> str | None:
        """To a question about grouping. None if it is none of the question's answers."""
        if self.each_file:
            return None
        said = self.ask(replace(question, answers={**question.answers, _EACH_FILE: {}}))
        self.each_file = said == _EACH_FILE
        return None if self.each_file else said

    def answer(self, question: Question) -> str:
        said = self.said(question)
        if said is None:
            self.guessed.append(question)
        elif said == _IS_A_SUB:
            groups = question.answers[said]
            subs = [r for name in groups if role_of(name) == "LFE" for r in groups[name]]
            self.subs |= {response.take for response in question.responses if response in subs}
        self.one_speaker |= said in ("seats", _ONE_SPEAKER)
        return said or next(iter(question.answers))

    def settle(self, doubt: DoubtError) -> Groups:
        return doubt.answers[self.answer(Question(doubt.doubt, doubt.responses, doubt.answers))]


def drafted(
    paths: Iterable[Path],
    ask: Ask,
    ask_each: AskEach,
    *,
    patterns: Mapping[str, str],
    mic_cal: Path | None = None,
    channels_are: str | None = None,
    raw_rate: int | None = None,
) -> RoomDraft:
    """Of a room file that is there already, the devices and the speakers' outputs are kept."""
    require(
        channels_are in (None, "positions", "speakers"),
        f"{argument('channels_are', channels_are)}: must be positions or speakers",
    )
    sources, interview = _without_a_broken_room_file(Sources.of(paths)), _Interview(ask)
    responses = _read(sources, raw_rate, channels_are, interview)
    notes_on_files = [*sources.notes]
    found = guess_room(sources, responses, patterns, interview.settle)
    _require_one_calibration(sources, responses)
    description = _with_seats_asked(found, responses, interview)
    description = replace(description, raw_rate=raw_rate or description.raw_rate)

    room = assemble(sources, responses, description, mic_cal)
    settled, unsure = _with_doubtful_subs_asked(room, interview.said)
    if interview.each_file:
        skipped = [note for note in sources.notes if note.startswith("skipped ")]
        sources.notes = [*notes_on_files, *skipped]
        said = ask_each(responses, replace(settled, mic_cal=description.mic_cal))
        room = assemble(sources, responses, _with_outputs_kept(said, sources), mic_cal)
        settled, unsure = _with_doubtful_subs_asked(room, lambda _question: None)
        unsure += [_maybe_a_sub(name) for name in _unconfirmed_subs(room)]
        interview.guessed.clear()
    else:
        unsure += _guessed_subs(found.description, settled)
    measured_here = all(sources.folder_of(response.path) for response in responses)
    description, open_seat = _with_main_seat(in_order(settled), ask, trusted=measured_here)
    description_of(keys_of(description, None), Path())  # so that it loads
    doubts = [_placed(question, description) for question in interview.guessed] + unsure + open_seat
    return RoomDraft(
        description=description,
        doubts=doubts,
        unused=_unused(sources, responses, description),
        notes=[note for note in room.notes if not note.startswith("skipped ")],
        inputs=[*sources.files, *filter(None, [description.mic_cal])],
    )


def _without_a_broken_room_file(sources: Sources) -> Sources:
    """Whoever asks for a new one may have spoiled the old."""
    try:
        if sources.room_file:
            read_room_file(sources.room_file, whole=False)
    except RoomeqError as error:
        notes = [*sources.notes, f"nothing is taken over from {error}"]
        return replace(sources, room_file=None, notes=notes)
    return sources


def _read(
    sources: Sources, raw_rate: int | None, channels_are: str | None, interview: _Interview
) -> list[Response]:
    notes = [*sources.notes]
    try:
        return read_all(sources, raw_rate, channels_are)
    except ChannelsError as error:
        channels, sources.notes = error.responses, notes
    doubt = f"the {len(channels)} channels of {channels[0].label} may be speakers, or seats"
    said = interview.answer(Question(doubt, channels, {"speakers": {}, "seats": {}}))
    return read_all(sources, raw_rate, "speakers" if said == "speakers" else "positions")


def _require_one_calibration(sources: Sources, responses: list[Response]) -> None:
    """Each folder that roomeq measured keeps its own, and a room file names only one."""
    kept = {(folder := sources.folder_of(r.path)) and folder.mic_cal for r in responses}
    curves = [read_calibration(path) for path in kept if path]
    require(
        not curves or (all(kept) and all(curve.same_as(curves[0]) for curve in curves)),
        f"{sources.where}: these do not have one microphone calibration, as a room file needs;"
        " give the folders to `roomeq design` as they are",
    )


def _with_seats_asked(
    found: Guess, responses: list[Response], interview: _Interview
) -> Description:
    """About the doubts that do not stop a design."""
    description, by_take = found.description, {response.take: response for response in responses}
    takes = [response for response in responses if response.take in description.takes]
    if found.nameless and len(takes) > 1 and not interview.one_speaker:
        doubt = f"no name tells a speaker, so these {len(takes)} takes may be of several speakers"
        interview.answer(Question(doubt, takes, {_ONE_SPEAKER: {}}))
    description = _with_subs_as_said(description, interview)
    for take, doubt in found.doubts.items():
        question = Question(doubt, [by_take[take]], {"it is a seat": {}, _LEAVE_OUT: {}})
        if interview.answer(question) == _LEAVE_OUT:
            description = _without(description, {take})
    return description


def _with_outputs_kept(description: Description, sources: Sources) -> Description:
    """From the room file that is there already, for speakers that the guess may have lacked."""
    old = read_room_file(sources.room_file, whole=False) if sources.room_file else Description()
    outputs = {same_speaker(name): one.output for name, one in old.speakers.items()}
    speakers = {
        name: replace(one, output=outputs.get(same_speaker(name), one.output))
        for name, one in description.speakers.items()
    }
    return replace(description, speakers=speakers)


def _with_subs_as_said(description: Description, interview: _Interview) -> Description:
    """`sub` lifts a refusal, so it is not set for a speaker that rests on an unanswered doubt."""
    doubted = {r.take for question in interview.guessed for r in question.responses}
    speakers = dict(description.speakers)
    for name, speaker in description.speakers.items():
        takes = set(speaker.seats.values())
        if takes & interview.subs:
            speakers[name] = replace(speaker, sub=True)
        elif takes & doubted and speaker.sub:
            speakers[name] = replace(speaker, sub=None)
    return replace(description, speakers=speakers)


def _guessed_subs(guessed: Description, written: Description) -> list[tuple[Keys, str]]:
    """Those that have lost their `sub`, and are none by their names."""
    return [
        _maybe_a_sub(name)
        for name, speaker in written.speakers.items()
        if name in guessed.speakers
        and guessed.speakers[name].sub
        and not (speaker.sub or role_of(name) == "LFE")
    ]


def _unconfirmed_subs(room: Room) -> list[str]:
    """Those that play only bass, and are no subwoofers by their names or by the owner's word."""
    return [
        name
        for name, speaker in room.description.speakers.items()
        if speaker.sub is None and name not in room.subs and seems_a_sub(name, room.speakers[name])
    ]


def _maybe_a_sub(name: str) -> tuple[Keys, str]:
    return ("speakers", name), f"{name} plays only bass; if it is a subwoofer, add sub = true"


def _with_doubtful_subs_asked(room: Room, ask: Ask) -> tuple[Description, list[tuple[Keys, str]]]:
    """And a doubt for each that the owner does not know about."""
    description = room.description
    doubts: list[tuple[Keys, str]] = []
    for name, why in room.doubtful_subs.items():
        speakers, doubt = dict(description.speakers), f"{name} may be no subwoofer: {why}"
        answers = [_IS_A_SUB]
        answers += [_IS_THE_CENTRE] * ("C" not in map(role_of, speakers))
        answers += [_LEAVE_OUT] * (len(speakers) > 1)
        said = ask(Question(doubt, room.speakers[name], {answer: {} for answer in answers}))
        if said is None:
            remedy = "if it is one, add sub = true; if not, rename it, as in C"
            doubts.append((("speakers", name), f"{doubt}; {remedy}"))
        elif said == _IS_A_SUB:
            speakers[name] = replace(speakers[name], sub=True)
            description = replace(description, speakers=speakers)
        else:
            speaker = speakers.pop(name)
            speakers |= {"C": speaker} if said == _IS_THE_CENTRE else {}
            sums = {names: seats for names, seats in description.sums.items() if name not in names}
            description = replace(description, speakers=speakers, sums=sums)
    return description, doubts


def _without(description: Description, takes: set[TakeFile]) -> Description:
    speakers = {
        name: replace(one, seats={s: take for s, take in one.seats.items() if take not in takes})
        for name, one in description.speakers.items()
    }
    return replace(description, speakers=speakers)


def _with_main_seat(
    description: Description, ask: Ask, *, trusted: bool
) -> tuple[Description, list[tuple[Keys, str]]]:
    """Where there is a choice it is written out, and asked about unless its name shows it or it is
    `trusted`. One speaker has no other to be matched with."""
    speakers = description.speakers.values()
    seats = [seat for seat in description.seats if all(one.seats.get(seat) for one in speakers)]
    main = description.main_seat if description.main_seat in description.seats else None
    if len(speakers) < 2 or len(description.seats) < 2 or not seats:
        return replace(description, main_seat=main), []
    main, by_name = main or seats[0], main_by_name(seats)
    if trusted or main == by_name or seats == [main]:
        return replace(description, main_seat=main), []
    answers: dict[str, Groups] = {seat: {} for seat in (by_name or main, *seats)}
    asked = "Which is the main seat, where the speakers are matched in level and time?"
    if said := ask(Question(asked, [], answers)):
        return replace(description, main_seat=said), []
    others = [seat for seat in seats if seat != main]
    rival = by_name or (others[0] if len(others) == 1 else "another")
    why = "the first" if main == seats[0] else "as before"
    doubt = f"the main seat is {main}, {why}; should it be {rival}?"
    return replace(description, main_seat=main), [(("main-seat",), doubt)]


def _placed(question: Question, description: Description) -> tuple[Keys, str]:
    """On the line of the last take that it concerns."""
    takes = {response.take for response in question.responses}
    lines = [
        ("speakers" if name in description.speakers else "sums", name, "seats", seat)
        for name, seats in description.groups.items()
        for seat, take in seats.items()
        if take in takes
    ]
    guess = next(iter(question.answers))
    return (
        lines[-1] if len(takes) == 2 else lines[0]
    ) if lines else (), f"{question.doubt} (guess: {guess})"


def _unused(
    sources: Sources, responses: list[Response], description: Description
) -> dict[TakeFile, str]:
    """The takes and the files that the description does not name."""
    labels = {response.take: response.label for response in responses}
    read = {take.path for take in labels} | {description.mic_cal}
    others = [path for file in sources.files if (path := Path(os.path.abspath(file))) not in read]
    labels |= {TakeFile(path): path.name for path in others}

    def reason(label: str) -> str:
        notes = [
            note.removeprefix(f"skipped {label}: ")
            for note in sources.notes
            if note.startswith(f"skipped {label}: ")
        ]
        return notes[0].partition(";")[0] if notes else ""

    used = set(description.takes)
    return {take: reason(label) for take, label in labels.items() if take not in used}
