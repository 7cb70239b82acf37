"""The result in plain words: how much better, what limits it, and what to do about that."""

import numpy as np

from roomeq.core.arrays import rms
from roomeq.equalizer.group import Method
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.prediction import COMPUTED, MEASURED, UNKNOWN, Prediction
from roomeq.equalizer.speaker.nulls import lone_nulls
from roomeq.equalizer.speaker.outcome import Outcome
from roomeq.readers.moving import MOVING
from roomeq.report.mixing import bass_sentences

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


def title(result: Evaluation, prediction: Prediction) -> str:
    name, speakers = prediction.name, prediction.transfer.speakers
    if prediction in result.sums:
        return f"{'+'.join(speakers)} together"
    others = [speaker for speaker in speakers if speaker != name]
    word = "with" if name in speakers else "input on"
    return f"{name} {word} {'+'.join(others)}" if others else name


def headline(result: Evaluation) -> str:
    """Speakers together count as much as all of them alone. Subs that only play together count
    only so."""
    sums = [prediction for prediction in result.sums if prediction.is_known]
    subs = [e.speakers for e in result.timing.ensembles if e.subs]
    summed = {name for p in sums if p.transfer.inputs in subs for name in p.transfer.inputs}
    parts = {f"{title(result, prediction)} in the bass": [prediction] for prediction in sums}
    if alone := [prediction for prediction in result.inputs if prediction.name not in summed]:
        each = "input" if result.filter.routing else "speaker"
        parts[f"each {each} alone" if result.sums else ""] = alone
    unknown = [prediction.name for prediction in result.sums if not prediction.is_known]
    ending = f" How {' and '.join(unknown)} add up is not known." if unknown else ""
    measured = [p.agreement for p in result.inputs + sums if p.agreement]
    far = any(figures["rms_from_prediction_db"] > _FAR_DB for figures in measured)
    return "The measurement does not bear out this prediction. " * far + _comparison(parts) + ending


def _comparison(parts: dict[str, list[Prediction]]) -> str:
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


def sentences(result: Evaluation, prediction: Prediction) -> list[str]:
    """Where its figures come from, how they compare with a measurement, and what to do."""
    found, outcome = [], result.outcome_of(prediction)
    if prediction in result.sums and result.filter.routing:
        found = bass_sentences(result, prediction)
        if result.joint and result.joint.unseen_rms_db is not None:
            found.append(_unseen(result.joint.unseen_rms_db))
    elif prediction in result.sums:
        found = [_SOURCES[prediction.transfer.source]]
        found += [_METHODS[prediction.method]] if prediction.method in _METHODS else []
    if prediction.agreement:
        found.append(_agreement(prediction.agreement))
    return found + (_advice(outcome) if outcome else [])


def limit(outcome: Outcome) -> str:
    return f"{outcome.limited_by}: {_LIMITS[outcome.limited_by]}"


def _advice(outcome: Outcome) -> list[str]:
    """Only what these measurements support."""
    seats, after, sentences = outcome.seats, outcome.prediction.after_db, []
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
        sentences.append(_unseen(outcome.unseen_rms_db))
    return sentences


def _unseen(rms_db: float) -> str:
    return f"At a seat that was not measured, expect about {rms_db:.1f} dB RMS."


def _agreement(figures: dict[str, float]) -> str:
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
