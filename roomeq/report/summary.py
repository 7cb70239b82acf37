"""An evaluation's scores, as the JSON and the filter's record give them."""

from typing import Any

import numpy as np

from roomeq.core.routing import Routing
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.prediction import UNKNOWN, Prediction, figures, rounded


def scores_summary(result: Evaluation) -> dict[str, Any]:
    summary: dict[str, Any] = {
        "speakers": [_speaker(result, name) for name in result.speakers],
        "sums": list(map(_sum, result.sums)),
    }
    return summary | ({"joint": _joint(result)} if result.filter.routing else {})


def _speaker(result: Evaluation, name: str) -> dict[str, Any]:
    """The figures of its own input, subs and all. A sub with none has those of the bass."""
    speaker, seats = result.speakers[name], result.speakers[name].seats
    own = [p for p in result.inputs if p.name == name and name not in result.playing.matrix.subs]
    summary: dict[str, Any] = (own or result.sums)[0].summary() | {
        "name": name,
        "usable_range_hz": [round(hz, 1) for hz in (seats.usable.low_hz, seats.usable.high_hz)],
        "trim_db": rounded(speaker.trim_db),
        "delay_samples": speaker.delay_samples,
    }
    for row, response, db in zip(
        summary["positions"], seats.responses, seats.levels_db, strict=True
    ):
        row.update(name=response.file_seat, file=str(response.path.absolute()))
        if speaker.outcome:
            row["level_db"] = round(float(db), 3)
    if speaker.outcome:
        summary |= speaker.outcome.summary()
    if speaker.outcome and result.designed:
        summary["boost_corners_hz"] = seats.boost.corners_hz
    return summary


def _sum(prediction: Prediction) -> dict[str, Any]:
    speakers = prediction.transfer.speakers
    return prediction.summary() | {
        "name": "+".join(speakers),
        "speakers": list(speakers),
        "method": prediction.method,
        "source": prediction.transfer.source if prediction.is_known else UNKNOWN,
    }


def _joint(result: Evaluation) -> dict[str, Any]:
    findings, routing, bass = result.joint, result.filter.matrix, result.sums[0]
    spreads_db = np.round(bass.spreads_db, 3).tolist()
    return {
        "subs": list(routing.subs),
        "crossovers_hz": crossovers_hz(routing),
        "inputs": [prediction.summary() for prediction in result.inputs],
        "spread_db": dict(zip(("before", "after"), spreads_db, strict=True)),
        "output_given_up_db": round(bass.lost_db, 3),
        "seats_wanted": findings and findings.seats_wanted,
        "unseen_rms_db": findings and rounded(findings.unseen_rms_db),
        "knobs": knobs_summary(result),
        "model": findings and findings.stored_goal,
    }


def crossovers_hz(routing: Routing) -> dict[str, float]:
    corners = zip(routing.inputs, routing.crossovers_hz, strict=True)
    return {name: hz for name, hz in corners if hz}


def knobs_summary(result: Evaluation) -> dict[str, Any] | None:
    """No delay is negative: the earliest speaker has none, and the mains may have one."""
    if not (result.joint and result.joint.knobs) or len(result.sums[0].transfer.speakers) == 1:
        return None
    knobs, errors_db, routing = (
        result.joint.knobs,
        result.joint.knobs_errors_db,
        result.filter.matrix,
    )
    with_mains = bool(routing.mains)
    earliest_s = min(knobs.delays_s.min(), 0) if with_mains else knobs.delays_s.min()
    gains_db = knobs.gains_db - (0 if with_mains else knobs.gains_db.max())
    rows = zip(routing.subs, gains_db, knobs.signs, knobs.delays_s - earliest_s, strict=True)
    return {
        "subs": [
            {
                "name": name,
                "gain_db": round(float(gain_db), 1) + 0.0,
                "inverted": bool(sign < 0),
                "delay_ms": round(1000 * float(delay_s), 1) + 0.0,
            }
            for name, gain_db, sign, delay_s in rows
        ],
        "mains_delay_ms": round(-1000 * float(earliest_s), 1) + 0.0 if with_mains else None,
        "after": figures(errors_db),
        "spread_db": round(float(errors_db.std(axis=0).mean()), 3),
    }
