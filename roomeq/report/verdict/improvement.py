"""What got better or worse, by how much, and compared with what."""

from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.report.decay import decay_sentence
from roomeq.report.gains import gain_faults
from roomeq.report.mixing import baseline_words
from roomeq.report.phase import off_in_phase, phase_sentence
from roomeq.report.remarks import is_far
from roomeq.report.verdict.comparison import ErrorChange, error_changes, overall, was_measured
from roomeq.report.wording import listed


def headline(result: Evaluation) -> str:
    changes = error_changes(result)
    sentences = [
        *_warnings(result),
        judgement_sentence(result),
        _figures(changes, was_measured(result)),
    ]
    if not was_measured(result):  # the decay is only ever predicted
        sentences.append(decay_sentence(result))
    sentences.append(phase_sentence(result.phase))
    sentences += [
        f"How {listed(prediction.transfer.speakers)} add up is not known."
        for prediction in result.sums
        if not prediction.is_known
    ]
    return " ".join(filter(None, sentences))


def judgement_sentence(result: Evaluation) -> str:
    """The result with no figure."""
    return f"Compared with {baseline_words(result)}, {_judgement(error_changes(result))}."


def _warnings(result: Evaluation) -> list[str]:
    """What must be read before any figure. A wrong gain may leave every score as it should be."""
    if gain_faults(result):
        return ["The levels are not as the filter expects."]
    far = any(map(is_far, result.inputs + result.sums)) or off_in_phase(result.phase)
    return ["The measurement does not bear out the prediction."] if far else []


def _judgement(changes: list[ErrorChange]) -> str:
    whole = overall(changes)
    if any(change.is_worse for change in changes):
        in_part = not whole.is_worse and any(change.is_better for change in changes)
        return f"the sound gets {'better in part, and worse in part' if in_part else 'worse'}"
    if not whole.is_better:
        return "the sound gets no better"
    return f"the sound gets {'a little more' if whole.is_slight else 'more'} even"


def _figures(changes: list[ErrorChange], measured: bool) -> str:
    whole = overall(changes)
    clauses = listed(
        f"from {change.before_db:.1f} to {change.after_db:.1f} dB {change.where}".strip()
        for change in changes
    )
    opening = "As measured, the" if measured else "The"
    if not (whole.is_better or whole.is_worse):
        return f"{opening} error goes {clauses}."
    verb = "lowers" if whole.is_better else "raises"
    # A share of next to nothing would be a huge figure that means little.
    share = f" by {abs(whole.share):.0%}:" if abs(whole.share) <= 1 else ""
    return f"{opening} filter {verb} the error{share} {clauses}."
