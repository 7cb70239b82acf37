"""roomeq demo"""

from pathlib import Path
from typing import Annotated

import roomeq
from roomeq.cli import options as o
from roomeq.cli.results import show
from roomeq.cli.terminal import command_line, say
from roomeq.core.errors import require
from roomeq.core.shell import quoted
from roomeq.io.bundled import bundled
from roomeq.io.outputs import Outputs, check_outputs


def run(
    output: Annotated[Path, o.option("-o --output", "DIR", "Where the results go.")] = Path(
        "roomeq-demo"
    ),
    subs: Annotated[
        bool, o.option("--subs", None, "With two subwoofers, and a filter that mixes.")
    ] = False,
    force: o.Force = False,
) -> None:
    """Design a filter for a simulated room, with a listening example."""
    from roomeq.io.audio.audiofile import wav_bytes
    from roomeq.report.example import before_and_after
    from roomeq.workflow.result import files_of

    examples = [output / "before.wav", output / "after.wav"]
    room = output / "simulated-room" if subs else bundled("measurements") / "simulated-room"
    check_outputs([*files_of(output / "eq.wav"), *examples], force=force)
    if subs:
        _simulate_with_subs(room, force)
    result = roomeq.design(roomeq.load_measurements(room), roomeq.Settings(joint=subs))
    with Outputs(force=force) as outputs:
        for path, sound in zip(examples, before_and_after(result.evaluation), strict=True):
            outputs.write(path, wav_bytes(sound, result.filter.rate, subtype="PCM_24"))
        files = result.write(outputs, output / "eq.wav", report=True, command=command_line())
    show(result, [*files, *examples], as_json=False, remark="The room in this demo is simulated.")
    say("", f"Open {quoted(files[-1])}, and compare before.wav with after.wav on headphones.")


def _simulate_with_subs(folder: Path, force: bool) -> None:
    from roomeq.measurement.simulation import PAIR_M, SEATS_M, SUBS_M, simulate

    require(force or not folder.exists(), f"{folder}: exists; give --force to overwrite it")
    simulate(folder, PAIR_M | SUBS_M, SEATS_M)
