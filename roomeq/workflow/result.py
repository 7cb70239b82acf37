"""What `design` and `verify` return: a filter with its scores, as JSON and as files."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import roomeq
from roomeq.core.errors import require
from roomeq.core.filter import Filter, fingerprint
from roomeq.core.shell import quoted
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.gains_again import DesignLevels
from roomeq.io.filters.filterfile import FORMAT, filter_bytes, version_of
from roomeq.io.inputs import PathLike
from roomeq.io.outputs import Outputs
from roomeq.report.flags import flag_words, with_flags
from roomeq.report.gains import gains_summary
from roomeq.report.pairing import timing_summary
from roomeq.report.summary import scores_summary
from roomeq.roomfile.writing import keys_of
from roomeq.workflow.settings import Settings


def files_of(path: Path, report: bool = True) -> list[Path]:
    """The filter, its record and, with `report`, the plot and the page."""
    require(
        path.suffix.lower() == ".wav",
        f"{path}: the filter is a WAV file; end its name in .wav (`roomeq export` makes others)",
    )
    return [path, *map(path.with_suffix, [".json", ".png", ".html"] if report else [".json"])]


@dataclass(frozen=True, eq=False)
class Result:
    """Public: `filter`, `preamp_db`, `notes`, `summary` and `save`."""

    evaluation: Evaluation
    settings: Settings

    @property
    def filter(self) -> Filter:
        return self.evaluation.filter

    @property
    def preamp_db(self) -> float:
        return self.evaluation.preamp_db

    @property
    def notes(self) -> list[str]:
        return self.evaluation.notes

    def summary(self) -> dict[str, Any]:
        """The settings, inputs and scores, as the command line prints them in JSON."""
        evaluation, mic_cal = self.evaluation, self.evaluation.room.mic_cal
        summary = {
            "format": FORMAT if evaluation.designed else "roomeq-verification",
            "format_version": version_of(self.filter),
            "roomeq_version": roomeq.__version__,
            "sha256": fingerprint(self.filter.taps),
            "rate": self.filter.rate,
            "taps": len(self.filter.taps),
            "preamp_db": round(self.preamp_db, 6),
            "settings": asdict(self.settings),
            "target_curve": evaluation.target.points(),
            "mic_cal": str(mic_cal.absolute()) if mic_cal else None,
            "inputs": list(self.filter.inputs),
            "outputs": list(self.filter.speakers),
            "wiring": self.filter.wiring.summary(),
            "latency_s": self.filter.latency_s,
            "timing": timing_summary(evaluation.timing),
            **scores_summary(evaluation),
            "notes": [with_flags(note) for note in self.notes],
        }
        if evaluation.designed:  # for `verify`, so that it need not guess again
            summary["room"] = keys_of(evaluation.room.description, None)
            levels = DesignLevels.of(evaluation)
            summary["measured_levels"] = levels and levels.summary()
        else:
            summary["speaker_gains"] = gains_summary(evaluation)
        return dict(json.loads(json.dumps(summary, allow_nan=False)))

    def save(
        self, path: PathLike, *, force: bool = False, report: bool = True, command: str = ""
    ) -> list[Path]:
        """Write the filter, its JSON and, with `report`, a PNG and an HTML page; return the paths.

        `command` is shown on the page as the way to make the filter again.
        """
        with Outputs(force=force, inputs=self.evaluation.room.paths) as outputs:
            return self.write(outputs, Path(path), report=report, command=command)

    def write(self, outputs: Outputs, path: Path, *, report: bool, command: str) -> list[Path]:
        """As `save`, into a set that may have other files too."""
        files = files_of(path, report)
        wav, record, *reports = files
        # The record goes first, so that a player which sees the new filter finds it.
        outputs.write(record, json.dumps(self.summary(), indent=1) + "\n")
        outputs.write(wav, filter_bytes(self.filter))
        if reports:
            from roomeq.report.charts.plot import design_png  # costs a second

            png, html = reports
            outputs.write(png, design_png(self.evaluation))
            outputs.write(html, page_of(self, wav.name, command or self._command(wav.name)))
        return files

    def _command(self, output: str) -> str:
        """For a design made from Python: the command with the same files and settings."""
        room, defaults = self.evaluation.room, asdict(Settings())
        named = [room.file] if room.file else dict.fromkeys(room.paths)
        words = ["roomeq", "design", *map(str, named)]
        words += flag_words("output", output)
        for name, value in asdict(self.settings).items():
            if value != defaults[name]:
                words += flag_words(name, value)
        if room.mic_cal:
            words += flag_words("mic_cal", room.mic_cal)
        return quoted(*words)


def page_of(
    result: Result, title: str, command: str, worded: Callable[[str], str] = with_flags
) -> str:
    from roomeq.report.page import render  # jinja2 is slow to import

    return render(result.evaluation, asdict(result.settings), title, command, worded)
