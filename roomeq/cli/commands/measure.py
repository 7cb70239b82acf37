"""roomeq measure"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import roomeq
from roomeq.cli import options as o
from roomeq.cli.commands.deconvolve import describe
from roomeq.cli.commands.sweep import ReferenceSpeaker, describe_outputs
from roomeq.cli.moving import moving_take
from roomeq.cli.prompts import ask, check_level, show_meter, until_good
from roomeq.cli.speaker_check import show_check
from roomeq.cli.terminal import note, notes, say
from roomeq.core.errors import require
from roomeq.core.shell import quoted

if TYPE_CHECKING:
    from roomeq.capture.rig import Rig
    from roomeq.capture.settings import MeasuringSetup
    from roomeq.measurement.stimulus import Plan
    from roomeq.measurement.storage.folder import Folder


def run(
    directory: Annotated[
        Path,
        typer.Argument(metavar="DIR", help="The measurement folder; an existing one is resumed."),
    ],
    seats: Annotated[
        int | None, o.option("--positions", "N", "How many seats. Default: 5.")
    ] = None,
    speakers: Annotated[
        str | None,
        o.option("--speakers", "L,R", "In the order of their outputs, or numbered: L=1,R=2,LFE=4."),
    ] = None,
    source: o.InputDevice = None,
    sink: o.OutputDevice = None,
    eq_file: Annotated[
        Path | None,
        o.option("--filter", "EQ.wav", "Measure through this filter, for `roomeq verify`."),
    ] = None,
    filter_rate: o.FilterRate = None,
    mic_cal: o.MicCal = None,
    input_channel: Annotated[
        int | None, o.option("--input-channel", "N", "The microphone's channel. Default: 1.")
    ] = None,
    rate: Annotated[
        int | None, o.option("--rate", "HZ", "Default: 48000, or the output's own.")
    ] = None,
    bass_only: o.BassOnly = "",
    with_sum: o.WithSum = False,
    reference: ReferenceSpeaker = None,
    moving: Annotated[
        bool,
        o.option("--moving", None, "Play noise while you move the microphone around the seat."),
    ] = False,
    seconds: Annotated[
        float | None,
        o.option("--seconds", "S", "The length of each sweep. Default: 6, or 30 with --moving."),
    ] = None,
    decay: Annotated[
        float | None,
        o.option("--decay", "S", "The silence after each sweep; more for a hall. Default: 1.5."),
    ] = None,
    level: Annotated[
        float | None, o.option("--level", "DBFS", "The sweep's peak level, at most. Default: -12.")
    ] = None,
    retake: Annotated[
        str, o.option("--retake", "N", "Measure this seat again, by its number or name.")
    ] = "",
    yes: Annotated[
        bool, o.option("-y --yes", None, "Ask nothing; count down before each seat.")
    ] = False,
    countdown: Annotated[
        float, o.option("--countdown", "S", "With --yes, the time to move the microphone.")
    ] = 5.0,
    force: Annotated[
        bool, o.option("--force", None, "Measure every seat again, replacing it.")
    ] = False,
) -> None:
    """Measure the speakers at several seats.

    A folder that is resumed keeps its settings, unless flags say otherwise. With --filter, the
    speakers, their outputs and the output device are those that the filter was measured with.
    """
    from roomeq.capture.preparation import (
        as_measured,
        connected,
        hazards_in,
        note_setup,
        placement,
        planned,
        require_the_same_filter,
        seat_called,
    )
    from roomeq.capture.settings import MeasuringSetup
    from roomeq.capture.sub_volume import may_be_turned
    from roomeq.core.filter import fingerprint
    from roomeq.devices.mixer.installed import installed_fingerprints, measuring_notes
    from roomeq.measurement.storage.folder import RECORD, Folder
    from roomeq.measurement.wiring import output_names

    folder = Folder.open(directory)
    eq = roomeq.load_filter(eq_file, rate=filter_rate) if eq_file else None
    earlier = MeasuringSetup.recorded(folder.setup, directory / RECORD)
    if eq or folder.setup.get("filter_sha256") not in installed_fingerprints():
        require_the_same_filter(folder, fingerprint(eq.taps) if eq else None)
    require(
        earlier.moving or not (moving and folder.takes),
        f"{directory}: holds sweeps; use a new folder for --moving",
    )
    setup = earlier.but(
        speakers=as_measured(folder, speakers),
        bass_only=bass_only or None,
        sum=with_sum or None,
        reference=reference,
        moving=moving or None,
        positions=seats,
        input=source,
        output=sink,
        input_channel=input_channel,
        rate=rate,
        seconds=seconds,
        decay_s=decay,
        level_dbfs=level,
    )
    count = _checked_count(setup, countdown)
    named = {seat_called(folder, number): str(number) for number in range(1, count + 1)}
    again = o.numbers("--retake", ",".join(named.get(n.strip(), n) for n in retake.split(",")))
    require(
        all(n in range(1, count + 1) for n in again),
        f"--retake {retake}: the seats are 1 to {count}",
    )
    if mic_cal:
        folder.set_mic_cal(mic_cal)

    plan = planned(setup, eq, must_refer=bool(reference))
    wanted = _seats_to_measure(folder, plan, count, again, force)
    if not wanted:
        return say(
            f"{directory} has all {count} seats; add more with --positions, or use --retake N."
        )
    folder.require_savable(plan.speakers, map(_name, wanted))

    rig, plan, setup = connected(setup, plan, eq, rate)
    if plan.timed_by or not setup.moving:
        describe_outputs(plan, rig.eq if eq and eq.routing else None)
    notes(rig.notes if eq else hazards_in(folder, plan))
    notes(rig.sink.cautions(len(output_names(plan, rig.eq))))
    notes(measuring_notes(rig.sink))
    note_setup(folder, setup, count, rig, eq)
    if setup.speakers and "=" in setup.speakers and not (plan.reference or (eq and eq.routing)):
        say(f"Outputs: {setup.speakers}")
    rig, plan = check_level(replace(rig, watch=show_meter), plan, yes, may_be_turned(folder))
    folder.setup["level_dbfs"], force = plan.level_db, force or bool(again)
    resuming = [directory, "--filter", eq_file] if eq else [directory]
    for number in wanted:
        first = not folder.takes
        ask(f"Seat {number} of {count}: {placement(folder, number)}.", yes, countdown)
        if setup.moving:
            plan = moving_take(
                rig, plan, folder, _name(number), yes=yes, countdown=countdown, force=force
            )
        else:
            plan = _swept(rig, plan, folder, number, yes, force)
        if first or number == 1:
            show_check(folder, _name(number))
        if first and len(wanted) > 1:
            say(f"If you stop, this resumes: roomeq measure {quoted(*resuming)}")
    if folder.setup["filter_sha256"]:
        say(f"Next: roomeq verify {quoted(eq_file or 'eq.wav', directory)}")
    else:
        joint = " --joint" * bool(any(plan.bass_only) and plan.timed_by and not setup.moving)
        say(f"Next: roomeq design {quoted(directory)}{joint} -o eq.wav")


def _checked_count(setup: "MeasuringSetup", countdown: float) -> int:
    """How many seats there are to be."""
    from roomeq.acoustics.response import MAX_SEATS
    from roomeq.capture.settings import SHORTEST_MOVING_S, USUAL_SEATS

    usual = 1 if setup.moving else USUAL_SEATS
    count, channel = usual if setup.positions is None else setup.positions, setup.input_channel
    require(1 <= count <= MAX_SEATS, f"--positions {count}: must be from 1 to {MAX_SEATS}")
    require(channel >= 1, f"--input-channel {channel}: channels count from 1")
    require(0 <= countdown <= 600, f"--countdown {countdown}: must be from 0 to 600 seconds")
    require(
        not setup.moving or setup.seconds is None or setup.seconds >= SHORTEST_MOVING_S,
        f"--seconds {setup.seconds or 0:g}: a moving microphone needs {SHORTEST_MOVING_S} or more",
    )
    require(
        not (setup.moving and setup.reference),
        "--reference: a moving microphone has no timing; leave one of the two out",
    )
    return count


def _swept(
    rig: "Rig", plan: "Plan", folder: "Folder", number: int, yes: bool, force: bool
) -> "Plan":
    """Take and save one seat. The plan comes back quieter if the microphone clipped."""
    names = ", ".join(excitation.name for excitation in plan.excitations)
    say(
        f"  sweeping {names} at {'up to ' * any(plan.trims_db)}{plan.level_db:.0f} dBFS; keep still"
    )
    plan, take = until_good(rig.take, plan, f"seat {number}", yes)
    folder.setup["level_dbfs"] = plan.level_db
    folder.save(_name(number), take, force)
    describe(_name(number), take)
    return plan


def _seats_to_measure(
    folder: "Folder", plan: "Plan", seats: int, again: list[float], force: bool
) -> list[int]:
    """Numbers from 1: those to retake, or else those that the folder lacks."""
    if again:
        return [int(number) for number in again]
    wanted = []
    for number in range(1, seats + 1):
        saved = [folder.has(speaker, _name(number)) for speaker in plan.speakers]
        require(
            force or all(saved) or not any(saved),
            f"{folder.path}: has {_name(number)} for only some of these speakers; add --retake"
            f" {number} or --force",
        )
        if force or not all(saved):
            wanted.append(number)
        elif not all(folder.has(excitation.name, _name(number)) for excitation in plan.excitations):
            note(f"{_name(number)} was measured without the sum; add --retake {number} to take it")
        elif plan.reference and _is_untimed(folder, plan, number):
            note(f"{_name(number)} was measured without timing; add --retake {number} to time it")
    return wanted


def _is_untimed(folder: "Folder", plan: "Plan", number: int) -> bool:
    return "reference" not in folder.facts(folder.file(plan.speakers[0], _name(number)))


def _name(number: int) -> str:
    from roomeq.capture.preparation import seat_name

    return seat_name(number)
