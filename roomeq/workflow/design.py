"""Designing a filter for a room."""

from dataclasses import replace

from roomeq.acoustics.curve import Curve
from roomeq.acoustics.response import Room
from roomeq.core.errors import require, require_kind
from roomeq.equalizer.design import design_filter
from roomeq.equalizer.joint.design import design_joint
from roomeq.equalizer.joint.requirements import chosen_subs
from roomeq.equalizer.phase.crossovers import find_crossovers
from roomeq.equalizer.phase.design import with_crossovers_undone
from roomeq.room.main_seat import with_main_seat
from roomeq.workflow.resolution import brief_of, with_timing_of
from roomeq.workflow.result import Result
from roomeq.workflow.settings import Settings


def design(room: Room, settings: Settings | None = None, *, unseen: bool = False) -> Result:
    """The minimum-phase filter, a channel per speaker, that is best for the worst seat.

    With `settings.joint`, a filter that mixes, for the bass of all the speakers together.
    With `settings.phase`, one that also undoes the phase of the speakers' own crossovers.
    `unseen` also estimates the error at a seat that was not measured, by leaving each one out.
    """
    settings = settings or Settings()
    require_kind("room", room, Room, "load_measurements")
    require_kind("settings", settings, Settings, "Settings or load_preset")
    return design_to(None, room, settings, unseen=unseen)


def design_to(
    curve: Curve | None, room: Room, settings: Settings, *, unseen: bool = False
) -> Result:
    """As `design`, with a target `curve` that is in no file yet."""
    require(
        room.measured_through is None,
        f"{room.source}: was measured through a filter, so a design would correct only what is"
        " left; design from the folder measured without one, and give this one to `roomeq verify`",
    )
    room = with_main_seat(room, settings.main_seat)
    settings = with_timing_of(room, settings)
    brief = brief_of(settings, room, curve)
    crossovers = None
    if settings.phase == "crossovers":
        subs = chosen_subs(room, brief.joint.subs) if brief.joint else room.subs
        crossovers = find_crossovers(room, subs, brief.rate, settings.max_latency_ms / 1000)
    if brief.joint:
        reserved_s = crossovers.latency / brief.rate if crossovers else 0.0
        joint = replace(brief.joint, reserved_s=reserved_s)
        evaluation = design_joint(room, brief, joint, unseen=unseen)
    else:
        evaluation = design_filter(room, brief, unseen=unseen)
        evaluation = replace(evaluation, notes=evaluation.notes + _for_subs(room))
    if crossovers:
        evaluation = with_crossovers_undone(evaluation, crossovers)
    eq = evaluation.filter
    wiring = replace(room.wiring, subs=eq.routing.subs if eq.routing else room.subs)
    evaluation = replace(evaluation, filter=replace(eq, wiring=wiring))
    return Result(evaluation, replace(settings, rate=brief.rate, taps=brief.taps))


def _for_subs(room: Room) -> list[str]:
    subs = room.subs
    if not subs or len(room.speakers) == 1:
        return []
    names = " and ".join(subs)
    gain = f"designs the crossover between {names} and the mains"
    gain = gain if len(subs) < len(room.speakers) else f"gives {names} each their own signal"
    return [f"`joint=True` does better with subwoofers: it {gain}"]
