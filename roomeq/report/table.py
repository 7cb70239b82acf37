"""The verdict and the scores, as text for a terminal."""

from typing import Any

from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.prediction import Prediction
from roomeq.report import remarks
from roomeq.report.flags import with_flags
from roomeq.report.knobs import knob_sentences
from roomeq.report.mixing import routing_sentences
from roomeq.report.pairing import pairing_lines
from roomeq.report.phase import phase_lines
from roomeq.report.verdict.lines import further_lines, verdict_of
from roomeq.report.wording import hertz, title


def verdict_lines(result: Evaluation) -> list[str]:
    verdict = verdict_of(result)
    lines = [f"{label + ':':10} {text}" for label, text in verdict.lines()]
    if further := further_lines(result, verdict):
        lines += ["", *further]
    return list(map(with_flags, lines))


def grouping_lines(result: Evaluation) -> list[str]:
    room, lines = result.room, []
    for name, group in room.speakers.items():
        count = "1 seat" if len(group) == 1 else f"{len(group)} seats"
        lines.append(f"{name}: {count} ({', '.join(r.file_seat for r in group)})")
    if result.timing.room.paths != room.paths and room.measured_through:
        lines.append("Without the filter:")
    lines += pairing_lines(result.timing)
    if room.mic_cal:
        lines.append(f"microphone calibration: {room.mic_cal}")
    return lines


def score_lines(result: Evaluation) -> list[str]:
    size = f"{len(result.filter.taps):,} taps at {result.filter.rate} Hz"
    known = result.designed or result.preamp_db  # without its record, a filter's preamp is not
    ending = f"{size}, preamp {result.preamp_db:.2f} dB." if known else f"{size}."
    scored = [p for p in result.inputs + result.sums if p.is_known]
    lines = [line for prediction in scored for line in _scores(result, prediction)]
    lines += phase_lines(result.phase)
    if knobs := knob_sentences(result):
        lines += ["", knobs[0], *(f"  {setting}" for setting in knobs[1:])]
    return [*lines, "", *routing_sentences(result), ending]


def _scores(result: Evaluation, prediction: Prediction) -> list[str]:
    facts, scope, sentences = prediction.summary(), _span(prediction.transfer.range_hz), []
    if outcome := result.outcome_of(prediction):
        speaker = result.speakers[prediction.name]
        scope = f"range {scope} (the speaker plays {_span(outcome.seats.usable.audible_hz)})"
        sentences.append(f"Limited by {remarks.limit(outcome)}.")
        if speaker.trim_db < -0.05:
            main = prediction.transfer.seats[0]
            sentences.append(f"Lowered {-speaker.trim_db:.1f} dB to match the others at {main}.")
        if speaker.delay_samples:
            delay_ms = 1000 * speaker.delay_samples / result.filter.rate
            sentences.append(
                f"Delayed {speaker.delay_samples} samples ({delay_ms:.2f} ms) to arrive with the"
                " others."
            )
    sentences += remarks.sentences(result, prediction)
    return _section(f"{title(result, prediction)}: {scope}", facts, sentences)


def _span(range_hz: tuple[float, float]) -> str:
    return " to ".join(map(hertz, range_hz))


def _section(heading: str, facts: dict[str, Any], sentences: list[str]) -> list[str]:
    rows: list[dict[str, Any]] = [*facts["positions"], facts | {"name": "all"}]
    width = max(8, *(len(row["name"]) for row in rows))
    table = [f"{'seat':{width}}  worst dB before  after   RMS dB before  after"]
    table += [
        f"{row['name']:{width}} "
        f" {row['before']['worst_db']:15.1f}{row['after']['worst_db']:7.1f}"
        f"   {row['before']['rms_db']:13.2f}{row['after']['rms_db']:7.2f}"
        for row in rows
    ]
    return ["", heading, *(f"  {line}" for line in table + sentences)]
