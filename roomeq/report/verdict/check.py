"""Whether a measurement through the filter is as predicted, and if not, the likely cause."""

from dataclasses import dataclass

import numpy as np

from roomeq.core.arrays import Array, rms
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.prediction import Prediction
from roomeq.report.gains import gain_faults
from roomeq.report.phase import off_in_phase
from roomeq.report.remarks import is_far
from roomeq.report.wording import listed

_ABOVE_THE_SUBS_HZ = 300
_UNCHANGED_DB = 0.8  # RMS: a microphone that stands where it stood gives no more
_EXPLAINED_SHARE = 0.6  # of the distance from the prediction, that a cause may leave


@dataclass(frozen=True, kw_only=True)
class Check:
    """`cause` and `remedy` are sentences, and empty if all is as predicted."""

    distance_db: float  # RMS, from the prediction, for the input or the sum that is furthest
    cause: str = ""
    remedy: str = ""

    @property
    def is_as_predicted(self) -> bool:
        return not self.cause


def check_of(result: Evaluation) -> Check:
    """Of a `result` that has a measurement through the filter."""
    distance_db = max(
        p.agreement["rms_from_prediction_db"] for p in result.inputs + result.sums if p.agreement
    )
    causes = _times_filtered, _wrong_gain, _changed_sub, _moved, _wrong_phase
    cause, remedy = next(filter(None, (find(result) for find in causes)), ("", ""))
    return Check(distance_db=distance_db, cause=cause, remedy=remedy)


def _times_filtered(result: Evaluation) -> tuple[str, str] | None:
    """A crossover goes with its filter, so only the sound above it can tell."""
    routing = result.filter.routing
    from_hz = _ABOVE_THE_SUBS_HZ if routing and routing.mains else 0
    never_db, once_db, twice_db = (_distance_db(result, times=k, from_hz=from_hz) for k in range(3))
    if not _is_off(result) or once_db < _UNCHANGED_DB:
        return None
    if never_db < _EXPLAINED_SHARE * once_db:
        return (
            "The sound is much as it was without the filter.",
            "Check that the filter is running on this output, and verify again.",
        )
    if twice_db < _EXPLAINED_SHARE * once_db:
        return (
            "The correction is heard twice.",
            "Switch off the other copy of it, in the system, the player or the amplifier, and"
            " verify again.",
        )
    return None


def _wrong_gain(result: Evaluation) -> tuple[str, str] | None:
    if not (faults := gain_faults(result)):
        return None
    findings, _, remedies = zip(*(fault.rpartition("; ") for fault in faults), strict=True)
    return _sentences(findings), f"{_sentences(remedies)} Then verify again."


def _changed_sub(result: Evaluation) -> tuple[str, str] | None:
    subs = result.playing.matrix.subs
    if not (subs and _is_off(result)):
        return None
    if _distance_db(result, times=1, from_hz=_ABOVE_THE_SUBS_HZ) > _UNCHANGED_DB:
        return None
    return (
        f"Only the bass differs, so a setting or the place of {listed(subs)} has likely changed.",
        "Put the phase switch, the delay and the crossover knob back as they were when you"
        " measured, and verify again. If you moved a subwoofer, measure the room again.",
    )


def _moved(result: Evaluation) -> tuple[str, str] | None:
    if not _is_off(result):
        return None
    return (
        "Most likely the microphone or a speaker stands somewhere else, or another EQ is on.",
        "Put the microphone within about 10 cm of where it was, switch off tone controls and"
        " sound effects, and verify again. If you moved a speaker, measure the room again.",
    )


def _wrong_phase(result: Evaluation) -> tuple[str, str] | None:
    if not (names := off_in_phase(result.phase)):
        return None
    return (
        f"The levels are right, but the phase of {listed(names)} is not.",
        "Put the microphone back where it was, check that no speaker's wires were swapped, and"
        " verify again.",
    )


def _is_off(result: Evaluation) -> bool:
    return any(map(is_far, result.inputs + result.sums))


def _distance_db(result: Evaluation, *, times: int, from_hz: float = 0) -> float:
    """RMS and level aside: of the measurement, from the room corrected so many `times`.

    It is infinite if nothing was measured that high.
    """
    measured = [p for p in result.inputs if p.measured_db] or result.sums
    rows_db = [row for p in measured for row in _differences_db(p, times, from_hz) if len(row)]
    return rms(np.hstack([row - row.mean() for row in rows_db])) if rows_db else np.inf


def _differences_db(prediction: Prediction, times: int, from_hz: float) -> list[Array]:
    """(bands,) for each seat that was measured."""
    transfer, before_db = prediction.transfer, prediction.before_db
    expected_db = before_db + times * (prediction.after_db - before_db)
    counted = transfer.bands.centres_hz >= from_hz
    return [
        (measured_db - expected_db[transfer.seats.index(seat)])[counted]
        for seat, measured_db in prediction.measured_db.items()
    ]


def _sentences(clauses: tuple[str, ...]) -> str:
    return " ".join(f"{clause[0].upper()}{clause[1:]}." for clause in clauses)
