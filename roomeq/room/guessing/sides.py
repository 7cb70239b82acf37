"""Left, right and centre may tell a speaker or a seat. Where that is open, the owner is asked."""

from roomeq.core.speakers import role_of
from roomeq.room.guessing.labels import Label
from roomeq.room.guessing.patterns import Groups, Settle, question, settled

_SIDES = {"left", "right", "center", "centre"}
_LONGEST_CODE = 3


def confirm_sides(
    labels: list[Label], groups: Groups, seated: Groups, settle: Settle | None
) -> None:
    """A misread side mostly leaves some speaker without a seat that another has. But "center Left"
    makes a whole table either way."""
    at_a_side = [label for label in labels if _SIDES & set(label.seat)]
    if not at_a_side or all(map(_is_plain, labels)):
        return
    seats = {frozenset(response.seat for response in seated[name]) for name in groups}
    two_sided = [label for label in at_a_side if _reads_two_ways(label)]
    if len(seats) > 1 or two_sided:
        doubted = [label.response for label in two_sided or at_a_side]
        doubt = f"in names like {doubted[0].label}, a side may tell the speaker or the seat"
        answers = {f"for the speakers {', '.join(groups)} give": groups}
        settled(question(doubted, doubt, answers, [label.response for label in labels]), settle)


def _reads_two_ways(label: Label) -> bool:
    """Unless the speaker is spelled out, as in "front left"."""
    sides = _SIDES & set(label.said.words)
    by_one_word = len(label.rest) + 1 >= len(label.said.words)
    return label.is_main and len(sides) > 1 and by_one_word and not _is_plain(label)


def _is_plain(label: Label) -> bool:
    """Its folder or its file tells the speaker, or a code such as L does."""
    codes = [word for word in label.said.words if len(word) <= _LONGEST_CODE or label.is_sub]
    has_its_code = {role_of(label.speaker or "")} & set(map(role_of, codes)) - {None}
    return bool(label.stated or label.folder or has_its_code or len(label.speakers) > 1)
