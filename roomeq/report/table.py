"""The scores as text for a terminal."""

from typing import Any

from roomeq.equalizer.bass.sums import SumOutcome
from roomeq.equalizer.joint.outcome import Mixing
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.speaker.outcome import Outcome
from roomeq.report import mixing as words
from roomeq.report import verdict
from roomeq.report.pairing import pairing_lines


def grouping_lines(result: Evaluation) -> list[str]:
    room, lines = result.room, []
    for name, group in room.speakers.items():
        count = "1 seat" if len(group) == 1 else f"{len(group)} seats"
        lines.append(f"{name}: {count} ({', '.join(r.file_seat for r in group)})")
    lines += pairing_lines(result.timing)
    if room.mic_cal:
        lines.append(f"microphone calibration: {room.mic_cal}")
    return lines


def score_lines(result: Evaluation) -> list[str]:
    size = f"{len(result.filter.taps):,} taps at {result.filter.rate} Hz"
    known = result.designed or result.preamp_db  # without its record, a filter's preamp is not
    ending = f"{size}, preamp {result.preamp_db:.2f} dB." if known else f"{size}."
    if result.mixing:
        return [*_mixing_lines(result.mixing), ending]
    lines = [line for outcome in result.outcomes for line in _speaker_lines(result, outcome)]
    lines += [line for outcome in result.sums if outcome.is_known for line in _sum_lines(outcome)]
    return [*lines, "", verdict.headline(result), ending]


def _mixing_lines(mixing: Mixing) -> list[str]:
    sections = [(words.input_title(mixing, h), h, words.input_sentences(h)) for h in mixing.inputs]
    sections.append((words.bass_title(mixing), mixing.bass, words.bass_sentences(mixing)))
    lines = [
        line
        for title, heard, sentences in sections
        for line in _section(f"{title}: {_span(heard.range_hz)}", heard.summary(), sentences)
    ]
    if knobs := words.knob_sentences(mixing):
        lines += ["", knobs[0], *(f"  {setting}" for setting in knobs[1:])]
    return [*lines, "", words.headline(mixing), *words.routing_sentences(mixing)]


def _speaker_lines(result: Evaluation, outcome: Outcome) -> list[str]:
    facts = outcome.summary()
    plays = _span(outcome.seats.usable.audible_hz)
    sentences = [f"Limited by {verdict.limit(outcome)}."]
    if outcome.trim_db < -0.05:
        main = facts["positions"][0]["name"]
        sentences.append(f"Lowered {-outcome.trim_db:.1f} dB to match the others at {main}.")
    if outcome.delay_samples:
        delay_ms = 1000 * outcome.delay_samples / result.filter.rate
        sentences.append(
            f"Delayed {outcome.delay_samples} samples ({delay_ms:.2f} ms) to arrive with the"
            " others."
        )
    if facts["name"] in result.agreement:
        sentences.append(verdict.agreement(result.agreement[facts["name"]]))
    title = f"{facts['name']}: range {_span(facts['range_hz'])} (the speaker plays {plays})"
    return _section(title, facts, sentences + verdict.advice(outcome))


def _sum_lines(outcome: SumOutcome) -> list[str]:
    facts = outcome.summary()
    title = f"{facts['name']} together: {_span(facts['range_hz'])}"
    return _section(title, facts, verdict.together(outcome))


def _span(range_hz: tuple[float, float]) -> str:
    return " to ".join(map(verdict.hertz, range_hz))


def _section(title: str, facts: dict[str, Any], sentences: list[str]) -> list[str]:
    rows: list[dict[str, Any]] = [*facts["positions"], facts | {"name": "all"}]
    width = max(8, *(len(row["name"]) for row in rows))
    table = [f"{'position':{width}}  worst dB before  after   RMS dB before  after"]
    table += [
        f"{row['name']:{width}} "
        f" {row['before']['worst_db']:15.1f}{row['after']['worst_db']:7.1f}"
        f"   {row['before']['rms_db']:13.2f}{row['after']['rms_db']:7.2f}"
        for row in rows
    ]
    return ["", title, *(f"  {line}" for line in table + sentences)]
