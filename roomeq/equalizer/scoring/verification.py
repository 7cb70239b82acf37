"""Scoring any filter on any measurements, and its prediction against a second measurement."""

from dataclasses import replace

import numpy as np

from roomeq.acoustics.grid import CENTRES_HZ, Bands
from roomeq.acoustics.phase import BASS_HZ
from roomeq.acoustics.response import Room
from roomeq.acoustics.timing import Timing, timing_of
from roomeq.core.arrays import Array, rms
from roomeq.core.errors import RoomeqError, require
from roomeq.core.filter import INSTALLED, Filter, fingerprint
from roomeq.core.speakers import same_speaker
from roomeq.equalizer.bass.sums import measured_together
from roomeq.equalizer.brief import Limits, Scoring
from roomeq.equalizer.joint.prediction import predict_mixing
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.plain import Staging, predict_plain
from roomeq.equalizer.scoring.prediction import Prediction, Transfer

_AGREEMENT_OCTAVES = 1 / 6  # finer detail moves when the microphone is put back


def score_filter(
    eq: Filter,
    room: Room,
    scoring: Scoring,
    limits: Limits,
    *,
    before: Room | None,
    staging: Staging | None,
    claim: str,
) -> Evaluation:
    """If `room` was measured through `eq`, `before` is the room without it, where there is one.

    `claim` is the user's word on the timing of both.
    """
    _check_which_was_filtered(eq, room, before)
    if eq.routing:
        preamp_db = staging.preamp_db if staging else 0.0
        evaluation = predict_mixing(eq, room, before, scoring, preamp_db, claim)
    else:
        evaluation = predict_plain(eq, room, before, scoring, limits, staging, claim)
    if before is None:
        return evaluation
    # The claim is about speakers. Through a filter that mixes, its inputs are what was measured.
    heard = timing_of(room, "auto" if eq.routing else claim)
    inputs, sums = (
        [_compared(p, heard) for p in of] for of in (evaluation.inputs, evaluation.sums)
    )
    require(
        any(prediction.agreement for prediction in inputs + sums),
        f"{room.source or room.paths[0]}: has none of the inputs {', '.join(eq.inputs)} at a seat"
        f" of {', '.join((sums + inputs)[0].transfer.seats)}; measure through the filter at those",
    )
    notes = [
        f"{' and '.join(p.transfer.inputs)} were neither measured together nor timed through the"
        " filter, so their sum is only predicted; measure with `with_sum`"
        for p in sums
        if eq.routing and len(p.transfer.inputs) > 1 and not p.agreement
    ]
    return replace(evaluation, inputs=inputs, sums=sums, notes=evaluation.notes + notes)


def _check_which_was_filtered(eq: Filter, room: Room, before: Room | None) -> None:
    require(
        room.measured_through in (None, INSTALLED, fingerprint(eq.taps)),
        f"{room.source}: was measured through another filter than {eq.name}; name that filter,"
        " or measure again through this one",
    )
    if before and before.measured_through:
        raise RoomeqError(
            f"{before.source}: was measured through a filter; give `before` the first folder"
        )


def _compared(prediction: Prediction, heard: Timing) -> Prediction:
    """With what was `heard` through the filter, and its distance from the prediction, level
    aside."""
    transfer, powers = prediction.transfer, _powers(prediction.transfer, heard)
    rows = {seat: row for row, seat in enumerate(transfer.seats) if seat in powers}
    if not (rows and prediction.is_known):
        return prediction
    power = np.nan_to_num([powers[seat] for seat in rows]) / prediction.slope / transfer.target
    broad = Bands(transfer.bands.centres_hz, _AGREEMENT_OCTAVES, transfer.known_hz)
    difference_db = broad.gain_db(power) - broad.gain_db(prediction.after[list(rows.values())])
    louder_db = difference_db.mean(axis=1, keepdims=True)
    measured_db = transfer.errors_db(power) - (0 if transfer.level_bands else louder_db)
    return replace(
        prediction,
        measured_db=dict(zip(rows, measured_db, strict=True)),
        agreement=_agreement(measured_db, difference_db - louder_db),
    )


def _powers(transfer: Transfer, heard: Timing) -> dict[str, Array]:
    """By seat, on the cells. A sum that was measured goes before one of inputs swept in turn."""
    if len(transfer.inputs) == 1:
        return {seat: take.power for seat, take in heard.room.takes_of(transfer.inputs[0]).items()}
    wanted = set(map(same_speaker, transfer.inputs))
    names = [name for name in heard.room.speakers if same_speaker(name) in wanted]
    timed = heard.seats(names) if len(names) == len(wanted) else {}
    above_the_bass = 0, len(CENTRES_HZ) - len(BASS_HZ)
    powers = {
        seat: np.pad(np.abs(np.sum([r.bass for r in responses], axis=0)) ** 2, above_the_bass)
        for seat, responses in timed.items()
    }
    together = measured_together(heard.room, transfer.inputs, transfer.range_hz)
    return powers | {response.seat: response.power for response in together}


def _agreement(measured_db: Array, from_prediction_db: Array) -> dict[str, float]:
    return {
        "worst_db": round(float(np.abs(measured_db).max()), 3),
        "rms_db": round(rms(measured_db), 3),
        "worst_from_prediction_db": round(float(np.abs(from_prediction_db).max()), 3),
        "rms_from_prediction_db": round(rms(from_prediction_db), 3),
    }
