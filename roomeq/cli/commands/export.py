"""roomeq export"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import roomeq
from roomeq.cli import options as o
from roomeq.cli.console import is_terminal
from roomeq.cli.terminal import note, notes, say
from roomeq.core.errors import require
from roomeq.report.flags import with_flags

if TYPE_CHECKING:
    from roomeq.export.hosts import Exported


def _model_names() -> list[str]:
    from roomeq.export.equalizers.models import MODELS

    return list(dict.fromkeys(name for models in MODELS.values() for name in models))


_MODEL_HELP = (
    "For minidsp: 2x4hd, flex, flex-dirac, ddrc-24, other-48k or other-96k. For peq, also wiim or"
    " rme-adi-2."
)


def run(
    eq_file: o.FilterFile,
    host: o.Host,
    output: Annotated[Path, o.option("-o --output", "DIR", "The folder to write.")],
    rate: Annotated[int | None, o.option("--rate", "HZ", "For hosts that run at one rate.")] = None,
    channels: Annotated[
        int | None, o.option("--channels", "N", "The device's, for a mono filter or --speakers.")
    ] = None,
    bands: Annotated[int, o.option("--bands", "N", "For peq: how many filters a speaker.")] = 10,
    layout: o.Wiring = None,
    device: Annotated[
        str | None, o.option("--device", "NAME", "The real output, for pipewire or equalizer-apo.")
    ] = None,
    model: Annotated[
        str | None, o.option("--model", "NAME", _MODEL_HELP, words=_model_names)
    ] = None,
    filter_rate: o.FilterRate = None,
    true_stereo: o.TrueStereo = None,
    force: o.Force = False,
) -> None:
    """Write a filter as another program or device needs it."""
    eq = roomeq.load_filter(eq_file, rate=filter_rate, true_stereo=true_stereo)
    notes(eq.notes)
    can_ask = is_terminal(sys.stdin) and is_terminal(sys.stderr)
    if host.lower() == "minidsp" and model is None and rate is None and can_ask:
        model = _ask_for_the_minidsp()
    done = export_with_flags(
        eq,
        host,
        output,
        rate=rate,
        channels=channels,
        bands=bands,
        layout=layout,
        device=device,
        model=model,
        force=force,
    )
    if device and host.lower() == "pipewire":
        _check_on_this_desktop(device)
    say(*map(with_flags, done.notes), f"Wrote {len(done.files)} files to {output}. To install:")
    say(*(f"  {number}. {with_flags(step)}" for number, step in enumerate(done.steps, 1)))


def export_with_flags(
    eq: "roomeq.Filter", host: str, folder: Path, *, force: bool = False, **options: Any
) -> "Exported":
    """The library writes of arguments in INSTALL.txt, where this has flags."""
    from roomeq.devices.measured import located, located_on
    from roomeq.export.hosts import prepare_export, write_export

    sink = options.get("device") if host.lower() == "pipewire" else None
    found, device_notes = located_on(eq, sink) if sink else (located(eq), [])
    _, bundle = prepare_export(found, host, folder, **options)
    bundle.notes += device_notes
    return write_export(eq, bundle, folder, force=force, worded=with_flags)


def _ask_for_the_minidsp() -> str:
    """There is no default: on the wrong model every filter is an octave out."""
    from roomeq.export.equalizers.models import spelt_as
    from roomeq.parametric.minidsp.models import MINIDSPS

    by_number = {str(number): name for number, name in enumerate(MINIDSPS, 1)}
    say("Which miniDSP is it? The files for one model are wrong on another.")
    say(*(f"  {number}. {name:11} {MINIDSPS[name].title}" for number, name in by_number.items()))
    while True:
        say("Type its number or its name, and press Enter.")
        line = sys.stdin.readline()
        require(line, "no model was chosen; name it with `model`")
        if name := by_number.get(line.strip()) or spelt_as(line, "minidsp"):
            return name


def _check_on_this_desktop(device: str) -> None:
    """Only a note, since the export may be for another machine."""
    from roomeq.devices.desktop import nodes

    sinks = [node.name for node in nodes() if node.is_sink]
    if sinks and device not in sinks:
        note(f"this desktop has no output {device!r}; it has {', '.join(sinks)}")
