"""roomeq export"""

from pathlib import Path
from typing import Annotated

import roomeq
from roomeq.cli import options as o
from roomeq.cli.terminal import say
from roomeq.cli.wiring import wired_filter


def run(
    eq_file: o.FilterFile,
    host: o.Host,
    output: Annotated[Path, o.option("-o --output", "DIR", "The folder to write.")],
    rate: Annotated[int | None, o.option("--rate", "HZ", "For hosts that run at one rate.")] = None,
    channels: Annotated[
        int | None, o.option("--channels", "N", "For a mono filter. Default: 2.")
    ] = None,
    bands: Annotated[int, o.option("--bands", "N", "For peq: how many filters a speaker.")] = 10,
    layout: o.Wiring = None,
    filter_rate: o.FilterRate = None,
    true_stereo: o.TrueStereo = None,
    force: o.Force = False,
) -> None:
    """Write a filter as another program or device needs it."""
    eq = wired_filter(eq_file, filter_rate, layout, true_stereo)
    done = roomeq.export_filter(
        eq, host, output, rate=rate, channels=channels, bands=bands, force=force
    )
    say(*done.notes, f"Wrote {len(done.files)} files to {output}. To install:")
    say(*(f"  {number}. {step}" for number, step in enumerate(done.steps, 1)))
