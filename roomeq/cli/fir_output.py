"""Writing and describing what `roomeq fir` designed."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

from roomeq.cli.terminal import note, print_json, say
from roomeq.core.errors import require
from roomeq.io.outputs import Outputs, check_outputs

if TYPE_CHECKING:
    from roomeq.core.arrays import Array
    from roomeq.filters.approximation import Fitted
    from roomeq.filters.figures import Figures
    from roomeq.filters.fir import Fir
    from roomeq.filters.iir import Iir
    from roomeq.filters.spec import Spec


@dataclass(frozen=True)
class Output:
    """Made before the design, so that a bad name is refused at once."""

    path: Path
    rate: int | None
    force: bool
    as_json: bool
    inputs: list[Path]

    def __post_init__(self) -> None:
        require(self.rate is None or self.rate > 0, f"--rate {self.rate}: must be above 0")
        require(
            self.path.suffix.lower() != ".png",
            f"{self.path}: that is the plot's name; end it in .txt or .wav",
        )
        if self.is_wav:
            from roomeq.core.filter import check_rate

            require(
                self.rate,
                f"{self.path}: a WAV needs a sample rate; give --rate, and the edges in Hz",
            )
            check_rate(self.rate or 0, "--rate")
        check_outputs(
            [self.path, self.path.with_suffix(".png")], force=self.force, inputs=self.inputs
        )

    @property
    def is_wav(self) -> bool:
        return self.path.suffix.lower() == ".wav"

    @property
    def nyquist(self) -> float:
        return self.rate / 2 if self.rate else 1.0

    def fir(self, design: "Fir") -> None:
        from roomeq.filters.forms import magnitude
        from roomeq.report.charts.masks import mask_png

        plot = mask_png(partial(magnitude, design.taps), design.spec, design.figures, self.rate)
        gaps = [(b.low - a.high) * self.nyquist for a, b in pairwise(design.spec.bands)]
        facts = {
            "taps": len(design.taps),
            "transition": min(gaps, default=0),
            "at_precision": design.at_precision,
        }
        if design.at_precision:
            note(
                "the result is at the limit of double precision, short of the true optimum;"
                " fewer taps would do"
            )
        line = (
            f"{len(design.taps)} taps, transition {facts['transition']:.5g}:"
            f" {_described(design.figures)}"
        )
        self._write(design.taps, plot, line, facts | asdict(design.figures))

    def iir(self, design: "Iir", spec: "Spec") -> None:
        from roomeq.filters.iir import impulse_response, sections_magnitude
        from roomeq.report.charts.masks import mask_png

        plot = mask_png(
            partial(sections_magnitude, design.sections), spec, design.figures, self.rate
        )
        line = (
            f"{len(design.sections)} sections, stable with poles within"
            f" {design.pole_radius:.5f}: {_described(design.figures)}"
        )
        facts = {"sections": len(design.sections), "pole_radius": design.pole_radius} | asdict(
            design.figures
        )
        self._write(impulse_response(design) if self.is_wav else design.sections, plot, line, facts)

    def fitted(
        self, design: "Fitted", gain: Callable[["Array"], "Array"], low: float, high: float
    ) -> None:
        from roomeq.report.charts.masks import fit_png

        line = f"{len(design.taps)} taps, within +-{design.error_db:.4f} dB of the curve"
        facts = {"taps": len(design.taps), "error_db": design.error_db}
        self._write(design.taps, fit_png(design.taps, gain, low, high, self.rate), line, facts)

    def array(self, design: "Fir", spacing: float) -> None:
        from roomeq.report.charts.masks import pattern_png

        line = f"{len(design.taps)} elements: {_described(design.figures)}"
        weights = design.taps.astype(complex).view(float).reshape(-1, 2)
        self._write(
            weights,
            pattern_png(design, spacing),
            line,
            {"elements": len(weights)} | asdict(design.figures),
        )

    def _write(self, rows: "Array", plot: bytes, line: str, facts: dict[str, Any]) -> None:
        from roomeq.io.audio.audiofile import wav_bytes

        text = "".join(
            " ".join(map(repr, row)) + "\n" for row in rows.reshape(len(rows), -1).tolist()
        )
        with Outputs(force=self.force, inputs=self.inputs) as outputs:
            outputs.write(self.path, wav_bytes(rows, self.rate or 0) if self.is_wav else text)
            outputs.write(self.path.with_suffix(".png"), plot)
        say(line, f"Wrote {self.path} and {self.path.with_suffix('.png')}")
        if self.as_json:
            print_json(facts)


def _described(figures: "Figures") -> str:
    peak_db = 20 * math.log10(max(figures.stopband_peak, 1e-15))
    return (
        f"ripple +-{figures.ripple:.4g} (+-{figures.ripple_db:.4g} dB), stopband peak"
        f" {figures.stopband_peak:.4g} ({peak_db:.1f} dB), stopband energy"
        f" {figures.stopband_energy:.4g}"
    )
