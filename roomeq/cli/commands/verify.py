"""roomeq verify"""

from dataclasses import replace
from itertools import chain, count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import roomeq
from roomeq.cli import options as o
from roomeq.cli.measurements import load_room
from roomeq.cli.results import show
from roomeq.cli.terminal import command_line, notes
from roomeq.core.errors import require
from roomeq.io.outputs import Outputs

if TYPE_CHECKING:
    from roomeq.acoustics.response import Room


def run(
    context: typer.Context,
    eq_file: o.FilterFile,
    paths: o.Measurements,
    output: Annotated[
        Path | None,
        o.option("-o --output", "PAGE.html", "Default: EQ-verify.html, numbered if that exists."),
    ] = None,
    before: Annotated[
        Path | None,
        o.option(
            "--before", "DIR", "The room without the filter, if PATH was measured through it."
        ),
    ] = None,
    sub_gain_db: Annotated[
        float | None,
        o.option(
            "--sub-gain",
            "DB",
            "How far you turned the subs up after measuring without the filter. Default: found.",
        ),
    ] = None,
    preset: o.Preset = None,
    target: o.Target = None,
    range_hz: o.Range = None,
    level_range_hz: o.LevelRange = None,
    smoothing: o.Smoothing = None,
    timing: o.Timing = None,
    mic_cal: o.MicCalOfFiles = None,
    speaker: o.SpeakerPatterns = None,
    channels_are: o.ChannelsAre = None,
    raw_rate: o.RawRate = None,
    filter_rate: o.FilterRate = None,
    report: Annotated[bool, o.option("--report/--no-report", None, "Write the page.")] = True,
    as_json: o.Json = False,
    force: o.Force = False,
) -> None:
    """Score a filter on measurements, or check it against a second measurement.

    A filter of roomeq's is judged by the settings it was designed with, unless flags say otherwise.
    """
    from roomeq.io.filters.filterfile import read_record
    from roomeq.workflow.recorded_room import designed_from, files_in
    from roomeq.workflow.result import page_of
    from roomeq.workflow.settings import overridden
    from roomeq.workflow.verification import verify_with_record

    eq = roomeq.load_filter(eq_file, rate=filter_rate)
    notes(eq.notes)
    record = read_record(eq_file, eq.taps)
    settings = (
        roomeq.load_preset(preset) if preset else roomeq.Settings(**record.get("settings", {}))
    )
    settings = overridden(settings, context.params)
    if target or preset:
        record.pop("target_curve", None)

    through = [path for path in paths if _was_measured_through_a_filter(path)]
    plain = [before] if before else [path for path in paths if through and path not in through]
    room, earlier = load_room(through or paths, context.params), None
    if plain:
        earlier = load_room(plain, context.params)
    elif room.measured_through:
        earlier = designed_from(record)
    if not (timing or preset) and set(files_in(record)) != _files_of(earlier or room):
        settings = replace(settings, timing="auto")  # the design's claim was about its own files
    result = verify_with_record(eq, room, settings, earlier, record, sub_gain_db)

    pages = [output or _free_name(eq.files[0], force)] if report else []
    with Outputs(force=force, inputs=[*eq.files, *room.paths]) as outputs:
        for path in pages:
            require(
                path.suffix.lower() in (".html", ".htm"),
                f"{path}: the report is a page; end its name in .html",
            )
            outputs.write(path, page_of(result, eq_file.name, command_line()))
    show(result, pages, as_json)


def _was_measured_through_a_filter(path: Path) -> bool:
    from roomeq.measurement.storage.folder import Folder

    return path.is_dir() and bool(Folder.open(path).setup.get("filter_sha256"))


def _files_of(room: "Room") -> set[Path]:
    return {response.path.absolute() for group in room.speakers.values() for response in group}


def _free_name(eq_file: Path, force: bool) -> Path:
    endings = chain([""], (f"-{number}" for number in count(2)))
    names = (eq_file.with_name(f"{eq_file.stem}-verify{ending}.html") for ending in endings)
    return next(name for name in names if force or not name.exists())
