"""What the page shows of a shape: a quick estimate, or the filter that was solved for it."""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np

from roomeq.acoustics.response import Room
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.shortfall import Shortfall
from roomeq.equalizer.speaker.channel import problem_within
from roomeq.equalizer.speaker.estimate import estimated
from roomeq.equalizer.speaker.outcome import Outcome
from roomeq.equalizer.speaker.seats import seats_of
from roomeq.report.charts.marks import with_shortfalls
from roomeq.report.charts.overview import BASS_AXIS_HZ, Trace, axis_hz, gain_chart, shaping_chart
from roomeq.report.mixing import crossover_words
from roomeq.report.page import figure_html, phase_html
from roomeq.report.verdict.cost import delay_ms, volume_lost_db
from roomeq.report.verdict.improvement import judgement_sentence
from roomeq.report.verdict.lines import further_lines, verdict_of
from roomeq.room.main_seat import with_main_seat
from roomeq.ui.shaping.draft import Draft
from roomeq.ui.wording import each_once, for_the_page
from roomeq.workflow.resolution import brief_of
from roomeq.workflow.result import Result

# A note, and the next step that says the same.
_SAID_TWICE = (
    (r"^this system needs \d+ seats", "seats, or spots around your seat"),
    (r"does better with subwoofers", "share the work in the bass"),
    (r"`max_latency_ms=[^`]*` or more", "Let the other speakers wait"),
)
NO_VERDICT: dict[str, object] = {
    **dict.fromkeys(["sentence", "next_step", "result", "cost", "phase"], ""),
    **dict.fromkeys(["facts", "notes"], ()),
}


@dataclass(frozen=True, eq=False)
class Solved:
    shape: Draft
    result: Result


@dataclass(frozen=True, eq=False, kw_only=True)
class Curves:
    shape: Draft
    traces: Sequence[Trace]
    outcomes: Sequence[Outcome] = ()
    shortfalls: Sequence[Shortfall] = ()

    @classmethod
    def of(cls, solved: Solved) -> "Curves":
        evaluation = solved.result.evaluation
        sums = [Trace.of(found, is_sum=True) for found in evaluation.sums if found.is_known]
        return cls(
            shape=solved.shape,
            traces=[*map(Trace.of, evaluation.inputs), *sums],
            outcomes=evaluation.outcomes,
            shortfalls=evaluation.shortfalls,
        )

    @classmethod
    def estimate(cls, shape: Draft, room: Room, earlier: "Curves | None") -> "Curves":
        """Speakers that play together cannot be estimated. They keep their distance from the
        target that they had in the `earlier`, solved filter."""
        room = with_main_seat(room, shape.settings.main_seat)
        brief = brief_of(shape.settings, room, shape.curve)
        if shape.settings.joint and earlier and earlier.shape.settings.joint:
            return cls(shape=shape, traces=earlier.traces)
        seats = [
            seats_of(n, group, brief.scoring, brief.rate) for n, group in room.speakers.items()
        ]
        problems = [problem_within(one, brief.limits, brief.taps, brief.rate) for one in seats]
        outcomes = list(map(estimated, problems))
        sums = [trace for trace in earlier.traces if trace.is_sum] if earlier else []
        traces = [*(Trace.of(outcome.prediction) for outcome in outcomes), *sums]
        return cls(shape=shape, traces=traces, outcomes=outcomes)

    def shown(self, only_bass: bool) -> dict[str, object]:
        shape, x_range = self.shape, BASS_AXIS_HZ if only_bass else axis_hz(self.traces)
        ranges_hz = [outcome.seats.range_hz for outcome in self.outcomes] or [(20, 20_000)]
        low_hz, high_hz = shape.settings.range_hz or (0, 0)
        chart = shaping_chart("Mean of the seats", self.traces, shape.shown_db, x_range)
        freqs_hz = shape.curve.freqs_hz
        return {
            "chart": figure_html(with_shortfalls(chart, self.shortfalls)),
            "gain": figure_html(gain_chart(self.outcomes, x_range)) if self.outcomes else "",
            "curves": [trace.name for trace in self.traces],
            "only_bass": only_bass,
            "points": np.column_stack([freqs_hz, shape.shown_db(freqs_hz)]).tolist(),
            "range_hz": [
                low_hz or min(low for low, _ in ranges_hz),
                high_hz or max(high for _, high in ranges_hz),
            ],
            "settings": asdict(shape.settings),
        }


def verdict_shown(solved: Solved, why_not_joint: str) -> dict[str, object]:
    """The room's own notes stand under Measure, and not here again."""
    evaluation, verdict = solved.result.evaluation, verdict_of(solved.result.evaluation)
    silent = f"Joint bass is off, so the subwoofers get no bass from music: {why_not_joint}"
    notes = [
        *[silent] * bool(why_not_joint),
        *further_lines(evaluation, verdict),
        *(note for note in evaluation.notes if note not in evaluation.room.notes),
        *_overrides(solved.shape),
    ]
    return {
        "sentence": judgement_sentence(evaluation),
        "next_step": for_the_page(verdict.next_step),
        "facts": _facts(evaluation),
        "result": for_the_page(verdict.result),
        "cost": verdict.cost,
        "notes": each_once([note for note in notes if not _repeats(note, verdict.next_step)]),
        "phase": phase_html(evaluation.phase) if evaluation.phase else "",
    }


def _repeats(note: str, next_step: str) -> bool:
    return any(re.search(said, note) and step in next_step for said, step in _SAID_TWICE)


def _facts(evaluation: Evaluation) -> list[tuple[str, str]]:
    routing, lost_db = evaluation.filter.routing, round(volume_lost_db(evaluation))
    facts = [
        ("Volume lost" if lost_db >= 0 else "Volume gained", f"{abs(lost_db)} dB"),
        ("Latency", f"{delay_ms(evaluation)} ms"),
    ]
    if routing and routing.has_mains_and_subs:
        facts.insert(0, ("Crossover", crossover_words(routing)))
    return facts


def _overrides(shape: Draft) -> list[str]:
    subs, main_seat = shape.settings.subs, shape.settings.main_seat
    said = [f"the subwoofers are {', '.join(subs)}"] if subs else []
    said += [f"the main seat is {main_seat}"] if main_seat else []
    return [f'By the preset, {what}, until you press "Save the table".' for what in said]
