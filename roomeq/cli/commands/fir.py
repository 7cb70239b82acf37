"""roomeq fir: the filter-design toolbox."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from roomeq import filters
from roomeq.cli import fir_specs as specs
from roomeq.cli import options as o
from roomeq.cli.fir_output import Output
from roomeq.cli.help import Command, summary_of
from roomeq.core.errors import require

app = typer.Typer(
    rich_markup_mode=None,
    short_help="Design crossovers, noise filters and arrays.",
    help="Design crossovers, noise filters and arrays. Edges are in Hz with --rate, else"
    " fractions of Nyquist.",
)

File = Annotated[
    Path, o.option("-o --output", "FILE", "Text, or a .wav (needs --rate). A plot goes beside it.")
]
Taps = Annotated[int | None, o.option("--taps", "N", "The filter's length.")]
Rate = Annotated[int | None, o.option("--rate", "HZ", "The sample rate; edges are then in Hz.")]
Ripple = Annotated[
    float | None, o.option("--ripple", "R", "The passband stays within 1 - R and 1 + R.")
]
RippleDb = Annotated[float | None, o.option("--ripple-db", "DB", "The same, plus or minus, in dB.")]
Stopband = Annotated[float | None, o.option("--stopband", "GAIN", "The stopband's largest gain.")]
StopbandDb = Annotated[
    float | None, o.option("--stopband-db", "DB", "The same, as attenuation in dB.")
]
Minimize = Annotated[
    str | None,
    o.option(
        "--minimize",
        "WHAT",
        "stopband, energy, ripple, ripple-db, taps, transition or none. Default: what"
        " is left open.",
    ),
]
Phase = Annotated[str, o.option("--phase", "minimum|linear", "The filter's phase.")]
Factorization = Annotated[
    str, o.option("--factorization", "wilson|fft|roots", "For minimum phase.")
]
Mask = Annotated[
    Path | None, o.option("--mask", "FILE", "A band a row: from, to, lower dB (or -inf), upper dB.")
]
Slopes = list[str] | None
_SHAPES = {
    "lowpass": "A lowpass filter.",
    "highpass": "A highpass filter.",
    "bandpass": "A bandpass filter: two --pass edges and two --stop edges.",
    "bandstop": "A bandstop filter: two --pass edges and two --stop edges.",
    "mask": "A filter within the bounds in a file.",
}


def shaped(
    context: typer.Context,
    output: File,
    mask_file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[MASK]",
            help="For `mask`: a band a row, as from, to, lower dB (or -inf), upper dB.",
        ),
    ] = None,
    taps: Taps = None,
    pass_edges: Annotated[str, o.option("--pass", "EDGE [EDGE]", "The passband's edge.")] = "",
    stop_edges: Annotated[str, o.option("--stop", "EDGE [EDGE]", "The stopband's edge.")] = "",
    ripple: Ripple = None,
    ripple_db: RippleDb = None,
    stopband: Stopband = None,
    stopband_db: StopbandDb = None,
    minimize: Minimize = None,
    phase: Phase = "minimum",
    exact: Annotated[
        bool, o.option("--exact", None, "Impose the bounds as a semidefinite program.")
    ] = False,
    iir: Annotated[
        tuple[int, int] | None,
        o.option("--iir", "ZEROS POLES", "An IIR filter, as second-order sections."),
    ] = None,
    slope: Annotated[
        Slopes,
        o.option("--slope", "FROM,TO,LEAST,MOST", "Bounds on d|H|/df, per unit of the edges."),
    ] = None,
    log_slope: Annotated[
        Slopes, o.option("--log-slope", "FROM,TO,LEAST,MOST", "Bounds in dB per octave.")
    ] = None,
    monotone: Annotated[
        bool, o.option("--monotone", None, "A lowpass or highpass with no ripple at all.")
    ] = False,
    factorization: Factorization = "wilson",
    rate: Rate = None,
    as_json: o.Json = False,
    force: o.Force = False,
) -> None:
    shape = str(context.info_name)
    out = Output(output, rate, force, as_json, [mask_file] if mask_file else [])
    require(mask_file or shape != "mask", "the mask's file is missing; give `roomeq fir mask FILE`")
    require(shape == "mask" or not mask_file, f"{mask_file}: only `roomeq fir mask` takes a file")
    if mask_file:
        spec = specs.read_mask(mask_file, out.nyquist)
    else:
        edges = specs.edges(shape, pass_edges, stop_edges, out.nyquist, minimize == "transition")
        spec = getattr(filters, shape)(
            *edges, ripple=ripple, ripple_db=ripple_db, stopband=specs.gain(stopband, stopband_db)
        )
    require(spec.bands[-1].high <= 1, "an edge is past Nyquist; lower it, or give --rate")
    slopes = [specs.slope(text, out.nyquist, logarithmic=False) for text in slope or []]
    slopes += [specs.slope(text, out.nyquist, logarithmic=True) for text in log_slope or []]
    if monotone:
        slopes.append(specs.monotone(shape))
    spec = replace(spec, slopes=tuple(slopes))

    if iir:
        require(
            taps is None and minimize in (None, "none"),
            "an IIR design only meets bounds; leave out --taps and --minimize",
        )
        return out.iir(filters.design_iir(spec, *iir, exact=exact), spec)
    choices: dict[str, Any] = {"phase": phase, "factorization": factorization}
    out.fir(
        filters.design_fir(
            spec, taps, minimize=minimize or specs.left_open(spec, taps), exact=exact, **choices
        )
    )


def fit(
    curve_file: Annotated[
        Path, typer.Argument(metavar="CURVE", help="Rows of frequency, dB and, optionally, weight.")
    ],
    output: File,
    taps: Annotated[int, o.option("--taps", "N", "The filter's length.")],
    span: Annotated[
        tuple[float, float] | None, o.option("--range", "LO HI", "Default: all of the curve.")
    ] = None,
    weighted: Annotated[
        bool, o.option("--weighted", None, "The third column weighs the error (it is often phase).")
    ] = False,
    phase: Phase = "minimum",
    rate: Rate = None,
    as_json: o.Json = False,
    force: o.Force = False,
) -> None:
    """The least worst error in dB from a curve (log-Chebychev)."""
    import numpy as np

    from roomeq.io.inputs import read_text
    from roomeq.io.tables.table import read_table

    out = Output(output, rate, force, as_json, [curve_file])
    rows = read_table(curve_file, read_text(curve_file), columns=3 if weighted else 2).values
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    require(
        rate or rows[-1, 0] <= 1, f"{curve_file}: its frequencies seem to be in Hz; give --rate"
    )
    freqs = rows[:, 0] / out.nyquist
    axis = np.log if freqs[0] > 0 else np.asarray  # as targets are, unless the curve starts at 0

    def column(index: int, at: Any) -> Any:
        return np.interp(axis(np.maximum(at, freqs[0])), axis(freqs), rows[:, index])

    def gain(at: Any) -> Any:
        return 10 ** (column(1, at) / 20)

    low, high = [edge / out.nyquist for edge in span] if span else (freqs[0], min(freqs[-1], 1))
    choices: dict[str, Any] = {"phase": phase} | (
        {"weight": lambda at: column(2, at)} if weighted else {}
    )
    out.fitted(filters.fit_curve(gain, low, high, taps, **choices), gain, low, high)


def pink(
    output: File,
    taps: Annotated[int, o.option("--taps", "N", "The filter's length.")] = 50,
    span: Annotated[
        tuple[float, float] | None, o.option("--range", "LO HI", "Default: from 1 % of Nyquist up.")
    ] = None,
    phase: Phase = "minimum",
    rate: Rate = None,
    as_json: o.Json = False,
    force: o.Force = False,
) -> None:
    """The filter that turns white noise into pink (1/f) noise."""
    out = Output(output, rate, force, as_json, [])
    low, high = [edge / out.nyquist for edge in span] if span else (0.01, 1.0)
    choices: dict[str, Any] = {"phase": phase}
    out.fitted(filters.pink(taps, low, high, **choices), lambda freqs: freqs**-0.5, low, high)


def array(
    output: Annotated[
        Path, o.option("-o --output", "FILE", "Text: real and imaginary part, an element a line.")
    ],
    elements: Annotated[
        int, o.option("--elements --taps", "N", "How many antennas or loudspeakers.")
    ],
    spacing: Annotated[
        float, o.option("--spacing", "WAVELENGTHS", "The distance between neighbours.")
    ],
    pass_edges: Annotated[
        str,
        o.option(
            "--pass",
            "DEG [DEG]",
            "The beam: from the axis to DEG, or between two angles (90 is broadside).",
        ),
    ] = "",
    stop_edges: Annotated[str, o.option("--stop", "DEG [DEG]", "Where the sidelobes begin.")] = "",
    mask: Mask = None,
    ripple: Ripple = None,
    ripple_db: RippleDb = None,
    stopband: Stopband = None,
    stopband_db: StopbandDb = None,
    minimize: Annotated[
        str | None, o.option("--minimize", "WHAT", "stopband, energy, ripple, ripple-db or none.")
    ] = None,
    as_json: o.Json = False,
    force: o.Force = False,
) -> None:
    """Complex weights for a uniform line of antennas or loudspeakers."""
    from roomeq.filters.spec import passband

    require(
        output.suffix.lower() != ".wav", f"{output}: complex weights are text; end the name in .txt"
    )
    out = Output(output, None, force, as_json, [mask] if mask else [])
    if mask:
        spec = specs.read_mask(mask, 1)
    else:
        passes, stops = o.numbers("--pass", pass_edges), o.numbers("--stop", stop_edges)
        require(
            len(passes) == len(stops) in (1, 2),
            "give one or two angles each to --pass and --stop, or a --mask",
        )
        sides = [(0, stops[0])] * (len(stops) - 1) + [(stops[-1], 180)]
        beam = passband(passes[0] if len(passes) == 2 else 0, passes[-1], ripple, ripple_db)
        spec = filters.Spec(
            (beam, *(filters.Band(a, b, 0, specs.gain(stopband, stopband_db)) for a, b in sides))
        )
    out.array(
        filters.design_array(
            spec, elements, spacing, minimize=minimize or specs.left_open(spec, elements)
        ),
        spacing,
    )


for _name, _text in _SHAPES.items():
    app.command(_name, help=_text, short_help=_text, cls=Command)(shaped)
for _command in fit, pink, array:
    app.command(short_help=summary_of(_command), cls=Command)(_command)
