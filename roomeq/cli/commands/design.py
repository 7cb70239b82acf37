"""roomeq design"""

from pathlib import Path
from typing import Annotated

import typer

import roomeq
from roomeq.cli import options as o
from roomeq.cli.measurements import load_room
from roomeq.cli.results import show
from roomeq.cli.terminal import command_line
from roomeq.io.outputs import check_outputs

Number = float | None
Switch = bool | None


# An option with the name of a field of `Settings` sets that field.
def run(
    context: typer.Context,
    paths: o.Measurements,
    output: Annotated[
        Path, o.option("-o --output", "EQ.wav", "The filter; its JSON, plot and page go beside it.")
    ],
    preset: o.Preset = None,
    target: o.Target = None,
    range_hz: o.Range = None,
    max_boost_db: Annotated[
        Number, o.option("--max-boost", "DB", "Default: 6. 0 means cuts only.")
    ] = None,
    mic_cal: o.MicCalOfFiles = None,
    speaker: o.SpeakerPatterns = None,
    channels_are: o.ChannelsAre = None,
    raw_rate: o.RawRate = None,
    tilt_db_per_octave: Annotated[
        Number, o.option("--tilt", "DB", "The slope per octave, such as -0.8.", o.TARGET)
    ] = None,
    shelf_db: Annotated[Number, o.option("--shelf", "DB", "The bass shelf.", o.TARGET)] = None,
    shelf_hz: Annotated[
        Number, o.option("--shelf-hz", "HZ", "The shelf's corner. Default: 100.", o.TARGET)
    ] = None,
    method: Annotated[
        str | None, o.option("--method", "chebyshev|third-octave", "Default: chebyshev.", o.ERROR)
    ] = None,
    smoothing: o.Smoothing = None,
    level_range_hz: o.LevelRange = None,
    weights: Annotated[
        str | None,
        o.option("--weights", "W,W,...", "How much each seat's error counts.", o.ERROR),
    ] = None,
    position_gain: Annotated[
        str | None,
        o.option("--position-gain", "levelled|fixed|floating", "Default: levelled.", o.ERROR),
    ] = None,
    float_db: Annotated[
        Number,
        o.option("--float-db", "DB", "How far a floating level may move. Default: 3.", o.ERROR),
    ] = None,
    max_cut_db: Annotated[Number, o.option("--max-cut", "DB", "Default: 20.", o.LIMITS)] = None,
    max_slope_db_per_octave: Annotated[
        Number, o.option("--max-slope", "DB", "The filter's steepest slope per octave.", o.LIMITS)
    ] = None,
    max_energy_db: Annotated[
        Number,
        o.option("--max-energy", "DB", "The filter's gain for white noise, at most.", o.LIMITS),
    ] = None,
    min_boost_width_octaves: Annotated[
        Number,
        o.option(
            "--min-boost-width",
            "OCTAVES",
            "The narrowest boost. Default: 0.125. 0 allows any.",
            o.LIMITS,
        ),
    ] = None,
    null_guard: Annotated[
        Switch,
        o.option(
            "--null-guard/--no-null-guard",
            None,
            "Spare the others from one seat's null. Default: on.",
            o.LIMITS,
        ),
    ] = None,
    timing: o.Timing = None,
    main_seat: Annotated[
        str | None,
        o.option("--main-seat", "NAME", "Where they are matched. Default: the first.", o.SPEAKERS),
    ] = None,
    each_alone: Annotated[
        Switch,
        o.option(
            "--each-alone/--no-each-alone",
            None,
            "Correct each by itself, and not a pair's sum. Default: off.",
            o.SPEAKERS,
        ),
    ] = None,
    match_levels: Annotated[
        Switch,
        o.option(
            "--match-levels/--no-match-levels", None, "Match their levels. Default: on.", o.SPEAKERS
        ),
    ] = None,
    align: Annotated[
        Switch,
        o.option(
            "--align/--no-align",
            None,
            "Align them in time, where it is known. Default: on.",
            o.SPEAKERS,
        ),
    ] = None,
    joint: Annotated[
        Switch,
        o.option(
            "--joint/--no-joint",
            None,
            "Design subs and mains together, as a filter that mixes. Default: off.",
            o.JOINT,
        ),
    ] = None,
    subs: Annotated[
        str | None, o.option("--subs", "NAME,...", "Default: by their names and range.", o.JOINT)
    ] = None,
    crossover_hz: Annotated[
        Number, o.option("--crossover", "HZ", "Default: found for each main.", o.JOINT)
    ] = None,
    max_latency_ms: Annotated[
        Number, o.option("--max-latency", "MS", "Default: 30. Use 0 for video.", o.JOINT)
    ] = None,
    sub_gain_db: Annotated[
        Number,
        o.option("--sub-gain", "DB", "How far you turned the subs up after measuring.", o.JOINT),
    ] = None,
    lfe: Annotated[
        Switch,
        o.option(
            "--lfe/--no-lfe",
            None,
            "An LFE input, at +10 dB. Default: with over two mains.",
            o.JOINT,
        ),
    ] = None,
    phase: Annotated[
        str | None,
        o.option(
            "--phase",
            "minimum|crossovers",
            "Also undo the phase of the speakers' own crossovers. Default: minimum.",
            o.FILTER,
        ),
    ] = None,
    taps: Annotated[
        int | None, o.option("--taps", "N", "Its length. Default: about 0.7 s.", o.FILTER)
    ] = None,
    rate: Annotated[
        int | None, o.option("--rate", "HZ", "Default: the measurements', or 48000.", o.FILTER)
    ] = None,
    highpass_hz: Annotated[
        Number, o.option("--highpass", "HZ", "Add a subsonic or crossover slope.", o.FILTER)
    ] = None,
    lowpass_hz: Annotated[
        Number, o.option("--lowpass", "HZ", "Add a crossover slope.", o.FILTER)
    ] = None,
    crossover_order: Annotated[
        int | None,
        o.option(
            "--crossover-order", "2|4|8", "Of those Linkwitz-Riley slopes. Default: 4.", o.FILTER
        ),
    ] = None,
    unseen: Annotated[
        bool,
        o.option("--unseen", None, "Estimate the error at an unmeasured seat (slower).", o.RESULTS),
    ] = False,
    report: Annotated[
        bool, o.option("--report/--no-report", None, "Write the plot and the page.", o.RESULTS)
    ] = True,
    as_json: o.JsonResults = False,
    force: o.ForceResults = False,
) -> None:
    """Design a filter from measurements."""
    from roomeq.workflow.settings import overridden

    given = context.params | {
        "weights": None if weights is None else o.numbers("--weights", weights)
    }
    settings = overridden(roomeq.load_preset(preset) if preset else roomeq.Settings(), given)
    room = load_room(paths, context.params)
    from roomeq.workflow.result import files_of

    check_outputs(files_of(output, report), force=force, inputs=room.paths)
    result = roomeq.design(room, settings, unseen=unseen)
    show(result, result.save(output, force=force, report=report, command=command_line()), as_json)
