"""roomeq inspect"""

from pathlib import Path
from typing import Annotated, Any

from roomeq.cli import options as o
from roomeq.cli.terminal import errors, notes, print_json, say
from roomeq.core.errors import RoomeqError, require
from roomeq.io.outputs import Outputs
from roomeq.report.flags import with_flags


def run(
    paths: o.Measurements,
    plot: Annotated[
        Path | None, o.option("--plot", "FILE.png", "Draw the responses and curves.")
    ] = None,
    speaker: o.SpeakerPatterns = None,
    channels_are: o.ChannelsAre = None,
    raw_rate: o.RawRate = None,
    timing: o.Timing = None,
    as_json: o.Json = False,
    force: o.Force = False,
) -> None:
    """Say what roomeq takes each file for, by its room file or else by a guess."""
    from roomeq.report.pairing import pairing_lines, timing_summary
    from roomeq.room.inspection import inspect

    found = inspect(paths, o.patterns(speaker), channels_are, raw_rate, timing)
    for entry in found.entries:
        if "error" not in entry:
            say(f"{entry['file']}: {entry['kind']}", f"  {_details(entry)}")
    if found.timing:
        say(*pairing_lines(found.timing))
    notes(found.notes)
    if plot and found.curves:
        from roomeq.report.charts.plot import curves_png

        require(plot.suffix.lower() == ".png", f"{plot}: the plot is a PNG; end its name in .png")
        with Outputs(force=force) as outputs:
            outputs.write(plot, curves_png(found.curves))
        say(f"Wrote {plot}")
    failed = [entry for entry in found.entries if "error" in entry]
    for entry in failed:
        entry["error"] = with_flags(entry["error"])
    if as_json:
        timed = timing_summary(found.timing) if found.timing else None
        said = list(map(with_flags, found.notes))
        print_json({"files": found.entries, "notes": said, "timing": timed})
    if failed:
        errors(entry["error"] for entry in failed[:-1])
        raise RoomeqError(failed[-1]["error"])


def _details(entry: dict[str, Any]) -> str:
    wording = {
        "title": "title {!r}",
        "derived": "{}",
        "speaker": "speaker {}",
        "position": "seat {!r}",
        "rate": "{} Hz",
        "range_hz": "data {0[0]:g} to {0[1]:g} Hz",
        "points": "{} points",
        "length_s": "{:.2f} s long",
        "onset_s": "onset at {:.4f} s",
        "kept_s": "{:.2f} s kept",
        "noise_floor_db": "noise floor {:.0f} dB",
        "usable_range_hz": "usable {0[0]:.0f} to {0[1]:.0f} Hz",
        "timing_reference": "timed by {}",
        "calibrated_by": "calibrated by {!r}",
    }
    if entry.get("sub"):
        wording["speaker"] = "subwoofer {}"
    if entry.get("title") == entry.get("position"):  # which is also the seat
        del wording["position"]
    return ", ".join(
        text.format(entry[key]) for key, text in wording.items() if entry.get(key) is not None
    )
