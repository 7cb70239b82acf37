"""How an ensemble is corrected, by what is known of its sum; and what the user should know."""

from roomeq.acoustics.ensembles import Ensemble
from roomeq.acoustics.timing import Timing
from roomeq.equalizer.bass.sums import Sum
from roomeq.equalizer.group import Method
from roomeq.equalizer.scoring.prediction import COMPUTED, MEASURED, UNKNOWN, Prediction

_HARM_DB = 0.01  # of the sum's RMS error: more than rounding
_NOTED_HARM_DB = 0.1


def first(total: Sum, timing: Timing, each_alone: bool) -> Method:
    if each_alone:
        return Method.EACH_ALONE
    if _is_inverted(total.ensemble, timing):
        return Method.SHARED if total.source == COMPUTED else Method.NONE
    if total.source == COMPUTED:
        return Method.TOGETHER
    # A pair's bass mostly adds, so its mean power is a fair guide. Subs stand anywhere, and may
    # cancel each other's peaks: then any filter can do harm.
    return Method.NONE if total.ensemble.subs and total.source == UNKNOWN else Method.SHARED


def safer(total: Sum, prediction: Prediction, timing: Timing) -> Method:
    """The method to try next; the same one if it did no harm, or there is no other."""
    method, ensemble = Method(str(prediction.method)), total.ensemble
    if prediction.harm_db <= (_HARM_DB if ensemble.subs else _NOTED_HARM_DB):
        return method
    if method == Method.TOGETHER:
        return Method.SHARED
    may_give_up = ensemble.subs or _is_inverted(ensemble, timing)
    return Method.NONE if method == Method.SHARED and may_give_up else method


def remarks(total: Sum, prediction: Prediction, timing: Timing) -> list[str]:
    ensemble, source = total.ensemble, total.source
    names, why = " and ".join(ensemble.speakers), timing.reason_for(ensemble.speakers)
    if prediction.method == Method.NONE and _is_inverted(ensemble, timing):
        return [f"the bass of {names} is left uncorrected until their polarity is the same"]
    if prediction.method == Method.NONE and source == UNKNOWN:
        return [
            f"{names} are left uncorrected: their sum is unknown ({why}), so any filter could make"
            f" it worse; {timing.remedy_for(ensemble.speakers)}, or add a measurement named"
            f" {ensemble.name}, or give `each_alone=True`"
        ]
    if prediction.method == Method.NONE:
        return [f"{names} are left uncorrected: no filter within the limits improves their sum"]
    remarks = []
    if prediction.method == Method.SHARED and source != COMPUTED:
        basis = "their measured sum" if source == MEASURED else "their mean power"
        remarks.append(
            f"{names} share one filter in the bass, designed on {basis}, as they are not timed"
            f" ({why}). With timing each gets its own, which took a third off the error of the sum"
            f" in one real room; {timing.remedy_for(ensemble.speakers)}"
        )
    if prediction.harm_db > _NOTED_HARM_DB:
        alone = prediction.method == Method.EACH_ALONE
        remarks.append(
            f"together, {names} are {prediction.harm_db:.1f} dB RMS worse in the bass than with no"
            " filter" + ("; leave out `each_alone`" if alone else "")
        )
    return remarks


def _is_inverted(ensemble: Ensemble, timing: Timing) -> bool:
    return bool(timing.inverted & set(ensemble.speakers))
