"""The result in plain words: how much better the filter is."""

import numpy as np

from roomeq.core.arrays import rms
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.prediction import Prediction
from roomeq.report.remarks import is_far
from roomeq.report.wording import title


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
    far = any(map(is_far, result.inputs + sums))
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
