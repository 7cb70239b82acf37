"""The result in plain words: how much better, what limits it, and what to do about that."""

from collections.abc import Mapping, Sequence

import numpy as np

from roomeq.core.arrays import rms
from roomeq.equalizer.bass.sums import COMPUTED, MEASURED, UNKNOWN, SumOutcome
from roomeq.equalizer.group import Method
from roomeq.equalizer.joint.outcome import Heard
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.speaker.nulls import lone_nulls
from roomeq.equalizer.speaker.outcome import Outcome
from roomeq.readers.moving import MOVING

_DEEP_DB = 6  # an error worth advice
_FAR_DB = 1.5  # RMS, between a measurement and its prediction
_LIMITS = {
    "seat spread": "the seats differ from each other, and one filter serves them all",
    "boost limit": "a dip needs more boost than is allowed there",
    "cut limit": "a peak needs more cut than --max-cut allows",
    "length": "the filter cannot turn that sharply; more --taps or finer --smoothing may help",
    "slope or energy limit": "--max-slope or --max-energy holds the filter back",
    "the filter": "it was made for other seats or for a sum, or it spares narrow dips",
    "boost width": "a narrow dip is left, since a boost that narrow would ring",
    "the sum": "the speakers' sum decides its bass, unless you give --each-alone",
    "nothing": "the target is met",
}
_SOURCES = {
    COMPUTED: "The sum is computed from the timed measurements.",
    MEASURED: "The sum is as measured together.",
    UNKNOWN: "The sum is not known.",
}
_METHODS: dict[str | None, str] = {
    Method.TOGETHER: "Each filter is designed for its own speaker and for the sum.",
    Method.SHARED: "The speakers share one filter in the bass.",
    Method.EACH_ALONE: "Each speaker is corrected by itself.",
    Method.NONE: "The speakers are left uncorrected.",
}


def hertz(hz: float) -> str:
    return f"{hz / 1000:.1f} kHz" if hz >= 1000 else f"{hz:.0f} Hz"


def headline(result: Evaluation) -> str:
    """Speakers together count as much as all of them alone. Subs that only play together count
    only so."""
    sums = [outcome for outcome in result.sums if outcome.is_known]
    subs = {name for o in sums if o.sum.ensemble.subs for name in o.sum.ensemble.speakers}
    alone = [outcome for outcome in result.outcomes if outcome.seats.name not in subs]
    parts: dict[str, Sequence[Outcome | SumOutcome]] = {
        f"{outcome.sum.ensemble.name} together in the bass": [outcome] for outcome in sums
    }
    if alone:
        parts["each speaker alone" if result.sums else ""] = alone
    unknown = [o.sum.ensemble.name for o in result.sums if not o.is_known]
    ending = f" How {' and '.join(unknown)} add up is not known." if unknown else ""
    measured = [*result.agreement.values(), *(o.agreement for o in sums if o.agreement)]
    return unless_far(measured) + comparison(parts) + ending


def unless_far(agreements: list[dict[str, float]]) -> str:
    """What must go before a predicted result that a measurement does not bear out."""
    far = any(figures["rms_from_prediction_db"] > _FAR_DB for figures in agreements)
    return "The measurement does not bear out this prediction. " * far


def comparison(parts: Mapping[str, Sequence[Outcome | SumOutcome | Heard]]) -> str:
    """Before against after. Each part counts alike in the whole."""
    before_db = [np.concatenate([o.before_db.ravel() for o in part]) for part in parts.values()]
    after_db = [np.concatenate([o.after_db.ravel() for o in part]) for part in parts.values()]
    clauses = [
        f"{name} from {rms(before):.1f} to {rms(after):.1f} dB RMS"
        f" (at worst from {np.abs(before).max():.1f} to {np.abs(after).max():.1f})".strip()
        for name, before, after in zip(parts, before_db, after_db, strict=True)
    ]
    overall_db = [rms(np.array(list(map(rms, errors_db)))) for errors_db in (before_db, after_db)]
    return f"{_opening(*overall_db)}: {'; '.join(clauses)}."


def _opening(before_db: float, after_db: float) -> str:
    change = 1 - after_db / max(before_db, 1e-3)
    if before_db < 0.05 or abs(change) < 0.02:
        return "The filter makes little difference"
    return f"The filter {'lowers' if change > 0 else 'raises'} the error by {abs(change):.0%}"


def together(outcome: SumOutcome) -> list[str]:
    """Where a sum's figures come from."""
    sentences = [_SOURCES[outcome.sum.source]]
    if outcome.method in _METHODS:
        sentences.append(_METHODS[outcome.method])
    return [*sentences, agreement(outcome.agreement)] if outcome.agreement else sentences


def limit(outcome: Outcome) -> str:
    return f"{outcome.limited_by}: {_LIMITS[outcome.limited_by]}"


def advice(outcome: Outcome) -> list[str]:
    """Only what these measurements support."""
    seats, after, sentences = outcome.seats, outcome.after_db, []
    freqs = seats.bands.centres_hz
    others_are_fine = (after < -_DEEP_DB).sum(axis=0) == 1
    depth = np.where(lone_nulls(after) & others_are_fine, -after, 0)
    for _ in range(2):
        seat, band = divmod(int(depth.argmax()), depth.shape[1])
        if depth[seat, band] > _DEEP_DB:
            sentences.append(
                f"The {depth[seat, band]:.0f} dB dip at {hertz(freqs[band])} is at"
                f" {seats.responses[seat].file_seat} only; no filter fixes it without harming"
                " the other seats: move the seat or the speaker."
            )
        depth[:, np.abs(np.log2(freqs / freqs[band])) < 0.5] = 0
    shared = after.max(axis=0)
    band = int(shared.argmin())
    if (
        shared[band] < -_DEEP_DB / 2
        and outcome.optimum_db is not None
        and outcome.limited_by not in ("length", "boost width")
        and not outcome.serves_a_sum
    ):
        at_edge = min(freqs[band] / freqs[0], freqs[-1] / freqs[band]) < 1.26
        remedy = (
            "the speaker is near the end of its range"
            if at_edge
            else "try the speaker at another distance from the walls"
        )
        sentences.append(
            f"Every seat stays {-shared[band]:.0f} dB or more short at"
            f" {hertz(freqs[band])}, with all"
            f" the boost that is allowed: {remedy}."
        )
    if len(after) < 3 and not any(response.kind == MOVING for response in seats.responses):
        sentences.append(
            "With fewer than three seats the result may hold only there; measure more seats."
        )
    if outcome.unseen_rms_db is not None:
        sentences.append(unseen(outcome.unseen_rms_db))
    return sentences


def unseen(rms_db: float) -> str:
    return f"At a seat that was not measured, expect about {rms_db:.1f} dB RMS."


def agreement(figures: dict[str, float]) -> str:
    distance = figures["rms_from_prediction_db"]
    sentence = (
        f"Measured through the filter: {figures['rms_db']:.2f} dB RMS error, and within"
        f" {distance:.2f} dB RMS of the prediction ({figures['worst_from_prediction_db']:.2f}"
        " dB at worst)."
    )
    return (
        sentence
        + " That is far: did the microphone move, or is the filter applied twice or not at all?"
        * (distance > _FAR_DB)
    )
