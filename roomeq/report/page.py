"""The report: one HTML file that needs nothing else."""

from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined

from roomeq.equalizer.joint.outcome import Mixing
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.report import mixing as words
from roomeq.report import verdict
from roomeq.report.charts import mixing_charts, svg
from roomeq.report.charts import speakers as charts
from roomeq.report.charts.chart import COLOURS, Chart
from roomeq.report.charts.decay import speaker_decay
from roomeq.report.charts.sum_charts import sum_charts
from roomeq.report.flags import FLAGS, value_words, with_flags
from roomeq.report.pairing import timing_sentences

_TEMPLATES = Environment(
    loader=PackageLoader("roomeq.report", "."),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
)


def figure_html(chart: Chart) -> str:
    """One chart as the report has it, for a page with the report's style sheet."""
    return str(vars(_TEMPLATES.get_template("figure.html").module)["figure"](svg.geometry(chart)))


def headline(result: Evaluation) -> str:
    return words.headline(result.mixing) if result.mixing else verdict.headline(result)


def render(result: Evaluation, settings: dict[str, object], title: str, command: str) -> str:
    """`settings` are listed as given, and `command` is shown as the way to make this again."""
    speakers, mixing = [], result.mixing
    for outcome in result.outcomes:
        shown = [
            *charts.responses(result, outcome),
            charts.filter_gain(result, outcome),
            charts.group_delay(result, outcome),
            charts.third_octaves(outcome),
            speaker_decay(result, outcome),
        ]
        measured = result.agreement.get(outcome.seats.name)
        speakers.append(
            {
                "facts": outcome.summary(),
                "limit": verdict.limit(outcome),
                "advice": ([verdict.agreement(measured)] if measured else [])
                + verdict.advice(outcome),
                "charts": [svg.geometry(chart) for chart in shown if chart],
            }
        )
    sums = [
        {
            "facts": outcome.summary(),
            "sentences": verdict.together(outcome),
            "charts": [svg.geometry(chart) for chart in sum_charts(result, outcome)],
        }
        for outcome in result.sums
    ]
    compared = charts.speakers_compared(result) if len(speakers) > 1 else []
    assets = files("roomeq.report")
    return _TEMPLATES.get_template("page.html").render(
        title=title,
        result=result,
        headline=headline(result),
        routing=words.routing_sentences(mixing) if mixing else [],
        knobs=words.knob_sentences(mixing) if mixing else [],
        mixed=_mixing_sections(mixing, result.preamp_db) if mixing else [],
        speakers=speakers,
        sums=sums,
        timing=timing_sentences(result.timing) if len(result.room.speakers) > 1 else [],
        compared=[svg.geometry(chart) for chart in compared],
        settings=[
            (FLAGS[name].removeprefix("--"), " ".join(value_words(value)))
            for name, value in settings.items()
            if value is not None
        ],
        command=command,
        notes=map(with_flags, result.notes),
        hertz=verdict.hertz,
        colours=COLOURS,
        style=assets.joinpath("page.css").read_text("utf-8"),
        script=assets.joinpath("page.js").read_text("utf-8"),
    )


def _mixing_sections(mixing: Mixing, preamp_db: float) -> list[dict[str, object]]:
    bass = {
        "title": words.bass_title(mixing),
        "facts": mixing.bass.summary(),
        "sentences": words.bass_sentences(mixing),
        "charts": list(map(svg.geometry, mixing_charts.bass_charts(mixing, preamp_db))),
    }
    inputs = [
        {
            "title": words.input_title(mixing, heard),
            "facts": heard.summary(),
            "sentences": words.input_sentences(heard),
            "charts": list(map(svg.geometry, mixing_charts.responses(heard))),
        }
        for heard in mixing.inputs
    ]
    return [dict(section) for section in (bass, *inputs)]
