"""roomeq ui"""

import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

import roomeq
from roomeq.cli import options as o
from roomeq.cli.terminal import note, say
from roomeq.core.errors import require


def run(
    measurements: Annotated[
        Path | None,
        typer.Argument(
            metavar="[DIR]", help="Measurements, a room file, or a new folder to measure into."
        ),
    ] = None,
    output: Annotated[
        Path | None,
        o.option("-o --results", "DIR", "Where files are saved. Default: DIR/roomeq-ui."),
    ] = None,
    music: Annotated[
        list[Path] | None, o.option("--music", "PATH", "A file or folder to listen to. Repeat it.")
    ] = None,
    preset: o.Preset = None,
    mic_cal: o.MicCalOfFiles = None,
    source: o.InputDevice = None,
    sink: o.OutputDevice = None,
    host: Annotated[
        str, o.option("--host", "ADDRESS", "This machine's, for a phone on the network.")
    ] = "127.0.0.1",
    port: Annotated[int, o.option("--port", "N", "Default: any that is free.")] = 0,
    browser: Annotated[bool, o.option("--browser/--no-browser", None, "Open the page.")] = True,
) -> None:
    """Go from a microphone to corrected sound, in a browser."""
    import webbrowser

    from roomeq.readers.curves import read_calibration
    from roomeq.ui.memory.recent import usual_file
    from roomeq.ui.server import serving
    from roomeq.ui.session import Session, Start
    from roomeq.ui.start_panel import results_of

    require(0 <= port <= 65_535, f"--port {port}: must be from 1 to 65535")
    require(host.strip(), "--host: give an address of this machine")
    results = output or results_of(measurements)
    require(not results.is_file(), f"{results}: is a file; give -o a folder")
    if mic_cal:
        read_calibration(mic_cal)
    start = Start(
        results=output,
        measurements=measurements,
        music=music or [],
        mic_cal=mic_cal,
        settings=roomeq.load_preset(preset) if preset else None,
        prefers_joint=not (preset and Path(preset).is_file()),
        source=source,
        sink=sink,
        recent_file=usual_file(),
        note=note,
    )
    with suppress(KeyboardInterrupt), serving(Session(start), host, port) as link:
        print(link, flush=True)
        if measurements and not measurements.exists():
            say(f"{measurements} does not exist, so the page asks about it. Ctrl-C ends this.")
        else:
            say(f"Files are saved in {results}. Ctrl-C ends this.")
        if host not in ("127.0.0.1", "localhost", "::1"):
            note(_exposure(host, results))
        if browser:
            webbrowser.open(link)
        while True:
            time.sleep(0.5)


def _exposure(host: str, results: Path) -> str:
    where = " On the phone, put this machine's address in the link." * (host in ("0.0.0.0", "::"))
    return (
        f"anyone on the network who has the link can play sound, use the microphone, install a"
        f" filter, and write in {results}. The link is not encrypted, so use a network that you"
        f" trust.{where}"
    )
