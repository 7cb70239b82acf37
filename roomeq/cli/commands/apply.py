"""roomeq apply"""

from pathlib import Path
from typing import Annotated

import typer

import roomeq
from roomeq.cli import options as o
from roomeq.cli.terminal import note, notes, progress_bar, say
from roomeq.report.flags import with_flags

_SILENT_DB, _FULL_SCALE_DB = -250, 0.001


def run(
    eq_file: o.FilterFile,
    inputs: Annotated[
        list[Path], typer.Argument(metavar="IN...", help="Audio files, or folders of them.")
    ],
    output: Annotated[
        str, o.option("-o --output", "OUT", "A .wav, .flac or .aiff file, or a folder.")
    ],
    tail: Annotated[bool, o.option("--tail", None, "Add the filter's decay to the end.")] = False,
    trim_latency: Annotated[
        bool, o.option("--trim-latency", None, "Take the filter's latency back out.")
    ] = False,
    no_gapless: Annotated[
        bool, o.option("--no-gapless", None, "Filter each track on its own.")
    ] = False,
    gain: o.Gain = None,
    input_layout: o.InputLayout = None,
    layout: o.Wiring = None,
    filter_rate: o.FilterRate = None,
    true_stereo: o.TrueStereo = None,
    force: o.Force = False,
) -> None:
    """Filter audio files."""
    eq = roomeq.load_filter(eq_file, rate=filter_rate, true_stereo=true_stereo)
    notes(eq.notes)
    if trim_latency and not eq.latency_s:
        note(f"{eq.name} states no latency, so none is trimmed; is its JSON missing?")
    done = roomeq.apply(
        eq,
        inputs,
        output,
        tail=tail,
        trim_latency=trim_latency,
        gain_db=gain or 0,
        gapless=not no_gapless,
        input_layout=input_layout,
        layout=layout,
        force=force,
        progress=progress_bar,
    )
    say(*map(with_flags, done.maps))
    notes(done.notes)
    if done.lowered_db:
        what = "the file" if len(done.files) == 1 else f"all {len(done.files)} files"
        note(f"lowered {what} by {done.lowered_db:.2f} dB, so that nothing clips")
    if done.peak_db < _SILENT_DB:
        note("the input is silent, and so is the output; is it the right file?")
    if done.peak_db > _FULL_SCALE_DB:
        note(
            f"the float output peaks at {done.peak_db:+.2f} dBFS and will clip in a player;"
            " lower it with --gain"
        )
    say(*(f"Wrote {file}" for file in done.files))
    say(*(f"Copied {file}" for file in done.copied))
