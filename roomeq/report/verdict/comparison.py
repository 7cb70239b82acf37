"""The error before and after the filter, in the few figures that a verdict needs."""

from dataclasses import dataclass

import numpy as np

from roomeq.core.arrays import Array, rms
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.prediction import Prediction
from roomeq.report.wording import listed

_LEAST_SHARE, _LEAST_DB = 0.02, 0.05  # a smaller change of the error is none
_SLIGHT_SHARE = 0.1  # of the error


@dataclass(frozen=True)
class ErrorChange:
    """RMS errors. `where` is as in "in the bass"."""

    where: str
    before_db: float
    after_db: float

    @property
    def share(self) -> float:
        """Of the error, that is gone."""
        return 1 - self.after_db / max(self.before_db, _LEAST_DB)

    @property
    def is_better(self) -> bool:
        return self.before_db - self.after_db > self._least_db

    @property
    def is_slight(self) -> bool:
        """Whether little of the error is gone, if any."""
        return self.share < _SLIGHT_SHARE

    @property
    def is_worse(self) -> bool:
        return self.after_db - self.before_db > self._least_db

    @property
    def _least_db(self) -> float:
        return max(_LEAST_DB, _LEAST_SHARE * self.before_db)


def error_changes(result: Evaluation) -> list[ErrorChange]:
    """Of each sum, and of all the inputs alone. Subs that only play together count only so.

    If anything was measured through the filter, then only that counts, and as it was measured.
    """

    def counts(prediction: Prediction) -> bool:
        return prediction.is_known and bool(prediction.measured_db or not was_measured(result))

    sums = list(filter(counts, result.sums))
    subs = [ensemble.speakers for ensemble in result.timing.ensembles if ensemble.subs]
    summed = {name for p in sums if p.transfer.inputs in subs for name in p.transfer.inputs}
    changes = [
        _change(f"in the bass{f' of {listed(p.transfer.speakers)}' * (len(sums) > 1)}", [p])
        for p in sums
    ]
    if alone := [p for p in result.inputs if counts(p) and p.name not in summed]:
        each = "each channel alone" if result.filter.routing else "each speaker alone"
        where = f"for {each if len(alone) > 1 else alone[0].name}"
        changes.append(_change(where if len(result.speakers) > 1 else "", alone))
    return changes


def overall(changes: list[ErrorChange]) -> ErrorChange:
    """Each counts alike, so speakers together count as much as all of them alone."""
    both_db = np.array([(change.before_db, change.after_db) for change in changes])
    return ErrorChange("", rms(both_db[:, 0]), rms(both_db[:, 1]))


def was_measured(result: Evaluation) -> bool:
    """Through the filter, with a prediction to compare."""
    return any(prediction.measured_db for prediction in result.inputs + result.sums)


def _change(where: str, predictions: list[Prediction]) -> ErrorChange:
    before_db, after_db = np.hstack(list(map(_errors_db, predictions)))
    return ErrorChange(where, rms(before_db), rms(after_db))


def _errors_db(prediction: Prediction) -> Array:
    """(2, seats x bands): before and after."""
    before_db, after_db = prediction.before_db, prediction.after_db
    if measured := prediction.measured_db:
        before_db = before_db[list(map(prediction.transfer.seats.index, measured))]
        after_db = np.array(list(measured.values()))
    return np.array([before_db.ravel(), after_db.ravel()])
