"""The report: one HTML file that needs nothing else."""

from collections.abc import Callable
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined

from roomeq.equalizer.phase.scores import PhaseScores
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.prediction import Prediction
from roomeq.report import remarks, wording
from roomeq.report.charts import svg
from roomeq.report.charts.chart import COLOURS, Chart
from roomeq.report.charts.decay import decay_chart
from roomeq.report.charts.phase import phase_charts
from roomeq.report.charts.results import details, inputs_compared, responses
from roomeq.report.decay import decay_caption
from roomeq.report.flags import FLAGS, value_words, with_flags
from roomeq.report.knobs import knob_sentences
from roomeq.report.mixing import baseline_sentence, routing_sentences
from roomeq.report.pairing import timing_sentences
from roomeq.report.phase import found_sentences, seat_summary
from roomeq.report.verdict.lines import further_lines, verdict_of

_TEMPLATES = Environment(
    loader=PackageLoader("roomeq.report", "."),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
)


def figure_html(chart: Chart) -> str:
    """One chart as the report has it, for a page with the report's style sheet."""
    return str(vars(_TEMPLATES.get_template("figure.html").module)["figure"](svg.geometry(chart)))


def phase_html(phase: PhaseScores) -> str:
    """The report's section on the phase, for a page with the report's style sheet."""
    return _TEMPLATES.get_template("phase.html").render(phase=_phase(phase))


def render(
    result: Evaluation,
    settings: dict[str, object],
    title: str,
    command: str,
    worded: Callable[[str], str] = with_flags,
) -> str:
    """`settings` are listed as given, and `command` is shown as the way to make this again.
    `worded` puts the arguments that a message names into the reader's words."""
    scored = [p for p in result.sums + result.inputs if p.is_known]
    compared = inputs_compared(result) if len(result.inputs) > 1 else []
    verdict, assets = verdict_of(result), files("roomeq.report")
    return _TEMPLATES.get_template("page.html").render(
        title=title,
        result=result,
        verdict=[(label, worded(text)) for label, text in verdict.lines()],
        further=map(worded, further_lines(result, verdict)),
        baseline=baseline_sentence(result),
        routing=routing_sentences(result),
        knobs=knob_sentences(result),
        sections=[_section(result, p, leads=p is scored[0]) for p in scored],
        decay=_decay(result, scored[0]),
        phase=result.phase and _phase(result.phase),
        timing=timing_sentences(result.timing, worded) if len(result.room.speakers) > 1 else [],
        compared=[svg.geometry(chart) for chart in compared],
        settings=[
            (FLAGS[name].removeprefix("--"), " ".join(value_words(value)))
            for name, value in settings.items()
            if value is not None
        ],
        command=command,
        notes=map(worded, result.notes),
        hertz=wording.hertz,
        colours=COLOURS,
        style=assets.joinpath("page.css").read_text("utf-8"),
        script=assets.joinpath("page.js").read_text("utf-8"),
    )


def _decay(result: Evaluation, prediction: Prediction) -> dict[str, object]:
    """With no chart, the caption may say why."""
    chart = decay_chart(result, prediction)
    return {
        "title": wording.title(result, prediction),
        "chart": chart and svg.geometry(chart),
        "caption": decay_caption(result, prediction),
    }


def _phase(phase: PhaseScores) -> dict[str, object]:
    """The first speaker's charts are in plain view."""
    speakers = phase.speakers if phase.latency_s else []
    charts = [svg.geometry(chart) for speaker in speakers for chart in phase_charts(speaker)]
    return {
        "sentences": found_sentences(phase),
        "shown": charts[:2],
        "folded": charts[2:],
        "seats": [(one.name, seat_summary(seat)) for one in speakers for seat in one.seats],
    }


def _section(result: Evaluation, prediction: Prediction, *, leads: bool) -> dict[str, object]:
    """The section that `leads` has its responses in plain view, unless it is one input of several.
    All other charts are folded away, but for its decay, which has a section of its own."""
    outcome, shown = result.outcome_of(prediction), []
    folded = responses(result, prediction)
    if leads and (prediction in result.sums or len(result.inputs) == 1):
        shown, folded = folded, []
    decay = [] if leads else [decay_caption(result, prediction)]
    folded += details(result, prediction, decay=not leads)
    return {
        "title": wording.title(result, prediction),
        "is_sum": prediction in result.sums,
        "facts": prediction.summary(),
        "speaker": outcome and result.speakers[prediction.name],
        "limit": outcome and remarks.limit(outcome),
        "sentences": [*remarks.sentences(result, prediction), *filter(None, decay)],
        "shown": list(map(svg.geometry, shown)),
        "folded": list(map(svg.geometry, folded)),
    }
