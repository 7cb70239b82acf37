"""The report: one HTML file that needs nothing else."""

from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined

from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.prediction import Prediction
from roomeq.report import remarks, wording
from roomeq.report.charts import svg
from roomeq.report.charts.chart import COLOURS, Chart
from roomeq.report.charts.results import details, inputs_compared, responses
from roomeq.report.flags import FLAGS, value_words, with_flags
from roomeq.report.knobs import knob_sentences
from roomeq.report.mixing import routing_sentences
from roomeq.report.pairing import timing_sentences
from roomeq.report.verdict.improvement import headline

_TEMPLATES = Environment(
    loader=PackageLoader("roomeq.report", "."),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
)


def figure_html(chart: Chart) -> str:
    """One chart as the report has it, for a page with the report's style sheet."""
    return str(vars(_TEMPLATES.get_template("figure.html").module)["figure"](svg.geometry(chart)))


def render(result: Evaluation, settings: dict[str, object], title: str, command: str) -> str:
    """`settings` are listed as given, and `command` is shown as the way to make this again."""
    scored = [p for p in result.sums + result.inputs if p.is_known]
    compared = inputs_compared(result) if len(result.outcomes) > 1 else []
    assets = files("roomeq.report")
    return _TEMPLATES.get_template("page.html").render(
        title=title,
        result=result,
        headline=headline(result),
        routing=routing_sentences(result),
        knobs=knob_sentences(result),
        sections=[_section(result, prediction) for prediction in scored],
        timing=timing_sentences(result.timing) if len(result.room.speakers) > 1 else [],
        compared=[svg.geometry(chart) for chart in compared],
        settings=[
            (FLAGS[name].removeprefix("--"), " ".join(value_words(value)))
            for name, value in settings.items()
            if value is not None
        ],
        command=command,
        notes=map(with_flags, result.notes),
        hertz=wording.hertz,
        colours=COLOURS,
        style=assets.joinpath("page.css").read_text("utf-8"),
        script=assets.joinpath("page.js").read_text("utf-8"),
    )


def _section(result: Evaluation, prediction: Prediction) -> dict[str, object]:
    outcome = result.outcome_of(prediction)
    charts = responses(result, prediction) + details(result, prediction)
    return {
        "title": wording.title(result, prediction),
        "facts": prediction.summary(),
        "speaker": outcome and result.speakers[prediction.name],
        "limit": outcome and remarks.limit(outcome),
        "sentences": remarks.sentences(result, prediction),
        "charts": list(map(svg.geometry, charts)),
    }
