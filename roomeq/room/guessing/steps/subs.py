"""Names that speak of a subwoofer, held against what each take plays and the names beside it."""

from dataclasses import replace

from roomeq.acoustics.ensembles import ends_in_the_bass, plays_treble, why_no_sub
from roomeq.core.speakers import role_of, same_speaker
from roomeq.room.guessing.labels import ALL_SUBS, SUB, Choice, Label, changed
from roomeq.room.guessing.mentions import is_a_model
from roomeq.room.guessing.names import CODE, VAGUE, Reading


def with_subs(labels: list[Label], notes: list[str]) -> list[Label] | Choice:
    """A name with both a main speaker and a subwoofer in it may be either, or the two together.
    "L Sub" is also what REW calls a subwoofer that was swept through the left output."""
    unread = [label for label in labels if label.said.subs and not label.speakers]
    mains = [label for label in labels if label.is_main]
    read = {label.response: _read(label, unread, mains) for label in unread}
    labels = changed(labels, {response: label for response, label in read.items() if label})
    doubted = [(x, x.said.main_beside_a_sub) for x in unread if not read[x.response]]
    pairs = [(label, main) for label, main in doubted if main]
    return _choice(labels, pairs, mains) if pairs else labels


def _read(label: Label, unread: list[Label], mains: list[Label]) -> Label | None:
    """None if neither its data nor the other names settle it."""
    said, take, main = label.said, [label.response], label.said.main_beside_a_sub
    subs = said.summed_subs or (ALL_SUBS if said.tells_all_subs else (said.sub,))
    alone = label.named(*subs)
    if joined := said.main_joined_to_a_sub:
        return label.read_as(joined, *subs)
    if not main or role_of(label.folder) == "LFE":
        return alone
    if main.place > said.subs[0]:  # "Sub left" is a place, but "LFE Center" may be an output
        is_output = said.words[said.subs[0]] == "lfe"
        return None if plays_treble(take) or (is_output and why_no_sub(take)) else alone
    if why_no_sub(take):
        return label.read_as(main, *subs)
    if main.rank == CODE and role_of(main.speaker) not in ("L", "R", "C", None):
        return alone if _is_among(main, mains) else label.read_as(main)  # its output names it
    if ends_in_the_bass(take) or _is_named_alone(alone, main, mains):
        return alone
    # A sweep that was cut short for this take only, with no other subwoofer, was meant for one.
    others = {x.said.main_beside_a_sub for x in unread if not x.said.main_joined_to_a_sub}
    only_one = len({reading and reading.speaker for reading in others}) == 1
    return alone if only_one and all(plays_treble([x.response]) for x in mains[:1]) else None


def _is_named_alone(label: Label, main: Reading, mains: list[Label]) -> bool:
    """As "L Sub1" and "L Sub only" are, and "left Sub" if the main speakers have that seat."""
    words = label.said.words
    if label.sub_number or len(label.speakers) > 1 or "only" in words[label.said.subs[-1] :]:
        return True
    return any(words[main.place] in x.seat for x in mains) or (main.rank == VAGUE and not mains)


def _is_among(main: Reading, mains: list[Label]) -> bool:
    return any(same_speaker(str(label.speaker)) == same_speaker(main.speaker) for label in mains)


def _choice(
    labels: list[Label], doubted: list[tuple[Label, Reading]], mains: list[Label]
) -> Choice:
    as_subs = changed(labels, {label.response: label.named(label.said.sub) for label, _ in doubted})
    as_mains = changed(labels, {label.response: label.read_as(r) for label, r in doubted})
    as_sums = changed(labels, {label.response: label.read_as(r, SUB) for label, r in doubted})
    (first, main), concerned = doubted[0], [label for label, _ in doubted]
    name, speaker = first.response.label, main.speaker
    why = why_no_sub([first.response])
    answers = {f"if it is {speaker} with a subwoofer give": as_sums}
    if why and not _is_among(main, mains):
        answers = {f"if it is {speaker} give": as_mains}
    doubt = f"may be a subwoofer, or {speaker} with one: its data ends too low to tell"
    if why:
        doubt = f"is named as a subwoofer, but {why}"
    return Choice(concerned, f"{name} {doubt}", answers | {"if it is a subwoofer,": as_subs})


def with_subs_by_range(labels: list[Label], notes: list[str]) -> list[Label]:
    """The data overrules two kinds of name: a sum that has none of its main speakers' treble,
    and a speaker that is told only by what may be a model or a run's number, as in run-C4."""
    mains = {same_speaker(str(label.speaker)): label for label in labels if label.is_main}
    has_subs_only = not mains and any(label.is_sub for label in labels)
    codes = {x.said.words[r.place : r.place + 2] for x in labels for r in x.said.mains[:1]}

    def checked(label: Label) -> Label:
        said, take = label.said, [label.response]
        if "both" in said.words and label.speakers == ("L", "R") and has_subs_only:
            return label if plays_treble(take) else label.named(*ALL_SUBS)
        if len(label.speakers) > 1:
            parts = [mains[name] for name in map(same_speaker, label.speakers) if name in mains]
            is_sub = parts and ends_in_the_bass(take) and plays_treble([parts[0].response])
            return label.named(SUB) if is_sub else label
        by_model = label.is_main and said.mains and all(map(is_a_model, said.mains))
        is_side = role_of(str(label.speaker)) in ("L", "R")
        if not by_model or said.subs or (is_side and len(codes) > 1):
            return label
        if ends_in_the_bass(take):
            return replace(label, speakers=(SUB,), rest=said.words)
        if len(codes) == 1 and not is_side:
            return replace(label, speakers=(), rest=said.words)
        return label

    return [label if label.stated else checked(label) for label in labels]
