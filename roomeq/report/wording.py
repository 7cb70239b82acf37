"""How frequencies, lists and groups of speakers are written."""

from collections.abc import Iterable

from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.prediction import Prediction


def hertz(hz: float) -> str:
    return f"{hz / 1000:.1f} kHz" if hz >= 1000 else f"{hz:.0f} Hz"


def listed(words: Iterable[str]) -> str:
    """As in "L, R and C"."""
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def title(result: Evaluation, prediction: Prediction) -> str:
    name, speakers = prediction.name, prediction.transfer.speakers
    if prediction in result.sums:
        return f"{'+'.join(speakers)} together"
    others = [speaker for speaker in speakers if speaker != name]
    word = "with" if name in speakers else "input on"
    return f"{name} {word} {'+'.join(others)}" if others else name
