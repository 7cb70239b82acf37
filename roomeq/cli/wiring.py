"""Loading the filter of a command that plays it, on the outputs that the user names."""

from pathlib import Path
from typing import TYPE_CHECKING

import roomeq
from roomeq.cli.terminal import say
from roomeq.core.speakers import parse_speakers

if TYPE_CHECKING:
    from roomeq.core.filter import Filter


def wired_filter(
    path: Path, rate: int | None, layout: str | None, true_stereo: bool | None
) -> "Filter":
    eq = roomeq.load_filter(path, rate=rate, true_stereo=true_stereo)
    eq = eq.wired(parse_speakers(layout)) if layout else eq
    say_wiring(eq)
    return eq


def say_wiring(eq: "Filter") -> None:
    """A subwoofer's signal on a small speaker can harm it, so the outputs are always shown."""
    if eq.routing:
        outputs = ", ".join(f"{k} {name or 'silent'}" for k, name in enumerate(eq.outputs, 1))
        say(
            f"From {', '.join(eq.inputs)} to the outputs {outputs};"
            f" latency {1000 * eq.latency_s:.0f} ms. --speakers changes the outputs."
        )
