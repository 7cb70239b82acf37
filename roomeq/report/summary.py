"""An evaluation's verdict and scores, as the JSON and the filter's record give them."""

from dataclasses import asdict
from typing import Any

import numpy as np

from roomeq.core.routing import Routing
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.prediction import UNKNOWN, Prediction, rounded
from roomeq.report.flags import with_flags
from roomeq.report.knobs import knobs_summary
from roomeq.report.mixing import crossovers_hz
from roomeq.report.phase import phase_summary
from roomeq.report.shortfall import shortfall_summary
from roomeq.report.verdict.lines import verdict_of


def scores_summary(result: Evaluation) -> dict[str, Any]:
    summary: dict[str, Any] = {
        "verdict": {key: with_flags(text) for key, text in asdict(verdict_of(result)).items()},
        "shortfall": shortfall_summary(result.shortfalls),
        "speakers": [_speaker(result, name) for name in result.speakers],
        "sums": list(map(_sum, result.sums)),
        "phase": phase_summary(result.phase),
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
    louder = findings.louder_subs if findings else None
    spreads_db = np.round(bass.spreads_db, 3).tolist()
    return {
        "subs": list(routing.subs),
        "crossovers_hz": crossovers_hz(routing),
        "inputs": [prediction.summary() for prediction in result.inputs],
        "spread_db": dict(zip(("before", "after"), spreads_db, strict=True)),
        "output_given_up_db": round(bass.lost_db, 3),
        "seats_wanted": findings and findings.seats_wanted,
        "unseen_rms_db": findings and rounded(findings.unseen_rms_db),
        "baseline": result.baseline and _baseline(result.baseline),
        "late_s": findings and {name: rounded(s) for name, s in findings.late_s.items()},
        "latency_needed_s": findings and rounded(findings.latency_needed_s),
        "louder_subs": louder and {key: rounded(db) for key, db in asdict(louder).items()},
        "knobs": knobs_summary(result),
        "model": findings and findings.stored_goal,
    }


def _baseline(routing: Routing) -> dict[str, Any]:
    return {"crossovers_hz": crossovers_hz(routing), "sub_trim_db": rounded(routing.sub_trim_db)}
