"""What is said beside each table of scores: where they come from, and what limits them."""

from dataclasses import dataclass

import numpy as np

from roomeq.equalizer.group import Method
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.prediction import COMPUTED, MEASURED, UNKNOWN, Prediction
from roomeq.equalizer.speaker.nulls import lone_nulls
from roomeq.equalizer.speaker.outcome import Outcome
from roomeq.equalizer.speaker.seats import Seats
from roomeq.readers.moving import MOVING
from roomeq.report.gains import gain_faults
from roomeq.report.mixing import bass_sentences
from roomeq.report.wording import hertz

FEWEST_SEATS = 3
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


@dataclass(frozen=True, kw_only=True)
class LoneDip:
    """A deep dip that is left at one seat only."""

    seat: str
    hz: float
    depth_db: float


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
        unexplained = is_far(prediction) and not gain_faults(result)
        found.append(_agreement(prediction.agreement, unexplained))
    return found + (_advice(outcome) if outcome else [])


def limit(outcome: Outcome) -> str:
    return f"{outcome.limited_by}: {_LIMITS[outcome.limited_by]}"


def is_far(prediction: Prediction) -> bool:
    """Whether a measurement through the filter speaks against it."""
    return bool(prediction.agreement and prediction.agreement["rms_from_prediction_db"] > _FAR_DB)


def lone_dips(outcome: Outcome) -> list[LoneDip]:
    """The deepest two at most."""
    seats, after, dips = outcome.seats, outcome.prediction.after_db, []
    freqs = seats.bands.centres_hz
    others_are_fine = (after < -_DEEP_DB).sum(axis=0) == 1
    depth = np.where(lone_nulls(after) & others_are_fine, -after, 0)
    for _ in range(2):
        seat, band = divmod(int(depth.argmax()), depth.shape[1])
        if depth[seat, band] > _DEEP_DB:
            name = seats.responses[seat].file_seat
            dips.append(LoneDip(seat=name, hz=freqs[band], depth_db=depth[seat, band]))
        depth[:, np.abs(np.log2(freqs / freqs[band])) < 0.5] = 0
    return dips


def has_too_few_seats(seats: Seats) -> bool:
    """A moving microphone stands for many."""
    responses = [r for r, weight in zip(seats.responses, seats.weights, strict=True) if weight]
    return len(responses) < FEWEST_SEATS and not any(r.kind == MOVING for r in responses)


def _advice(outcome: Outcome) -> list[str]:
    """Only what these measurements support."""
    after, freqs = outcome.prediction.after_db, outcome.seats.bands.centres_hz
    sentences = [
        f"The {dip.depth_db:.0f} dB dip at {hertz(dip.hz)} is at {dip.seat} only; no filter fixes"
        " it without harming the other seats: move the seat or the speaker."
        for dip in lone_dips(outcome)
    ]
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
    if has_too_few_seats(outcome.seats):
        sentences.append(
            "With fewer than three seats the result may hold only there; measure more seats."
        )
    if outcome.unseen_rms_db is not None:
        sentences.append(_unseen(outcome.unseen_rms_db))
    return sentences


def _unseen(rms_db: float) -> str:
    return f"At a seat that was not measured, expect about {rms_db:.1f} dB RMS."


def _agreement(figures: dict[str, float], unexplained: bool) -> str:
    distance = figures["rms_from_prediction_db"]
    sentence = (
        f"Measured through the filter: {figures['rms_db']:.2f} dB RMS error, and within"
        f" {distance:.2f} dB RMS of the prediction ({figures['worst_from_prediction_db']:.2f}"
        " dB at worst)."
    )
    return (
        sentence
        + " That is far: did the microphone move, or is the filter applied twice or not at all?"
        * unexplained
    )
