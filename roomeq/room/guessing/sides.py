"""Left, right and centre may tell a speaker or a seat. Where they tell both, the owner is asked
unless the result proves itself."""

from roomeq.core.speakers import role_of
from roomeq.room.guessing.labels import Label
from roomeq.room.guessing.mentions import is_a_model
from roomeq.room.guessing.patterns import Groups, Settle, question, settled

_SIDES = {"left", "right", "center", "centre"}
_LONGEST_CODE = 3


def confirm_sides(
    labels: list[Label], groups: Groups, seated: Groups, settle: Settle | None
) -> None:
    """A misread side leaves some speaker without a seat that another has. Beside a model's name,
    such as R3, it may not."""
    at_a_side = [label for label in labels if _SIDES & set(label.seat)]
    if len(groups) < 2 or not at_a_side or all(map(_is_plain, labels)):
        return
    seats = {frozenset(response.seat for response in seated[name]) for name in groups}
    beside_a_model = [label for label in at_a_side if any(map(is_a_model, label.said.mains))]
    if len(seats) > 1 or any(len(_SIDES & set(x.said.words)) > 1 for x in beside_a_model):
        doubted = (beside_a_model or at_a_side)[0].response
        doubt = f"in names like {doubted.label}, a side may tell the speaker or the seat"
        answers = {f"for the speakers {', '.join(groups)} give": groups}
        settled(question([doubted], doubt, answers, [label.response for label in labels]), settle)


def _is_plain(label: Label) -> bool:
    """Its folder or its file tells the speaker, or a code such as L does."""
    codes = [word for word in label.said.words if len(word) <= _LONGEST_CODE or label.is_sub]
    has_its_code = {role_of(label.speaker or "")} & set(map(role_of, codes)) - {None}
    return bool(label.stated or label.folder or has_its_code or len(label.speakers) > 1)
