"""Leading the person who moves the microphone through each speaker's noise."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from roomeq.cli.commands.deconvolve import describe
from roomeq.cli.prompts import ask, until_good
from roomeq.cli.terminal import say

if TYPE_CHECKING:
    from roomeq.capture.rig import Rig
    from roomeq.measurement.folder import Folder
    from roomeq.measurement.moving import Average
    from roomeq.measurement.stimulus import Plan, Turn

SHORTEST_S = 5  # in less, a bump cannot be told from the room


def moving_take(
    rig: "Rig",
    plan: "Plan",
    folder: "Folder",
    position: str,
    *,
    yes: bool,
    countdown: float,
    force: bool,
) -> "Plan":
    """Measure each of the plan's turns, and save all of them or none."""
    say(
        "Move the microphone slowly around where a head would be, at arm's length, and in the"
        " same way each time. Keep quiet, also in the silence before and after the noise."
    )
    averages = {}
    for index, turn in enumerate(plan.turns):
        text = f"{turn.name}: {plan.seconds:g} s of noise."
        if index:
            ask(text, yes, countdown)
        else:  # the prompt for the position has just been answered
            say(text)
        plan, averages[turn.name] = until_good(partial(_average, rig, turn), plan, turn.name, yes)
    folder.setup["level_dbfs"] = plan.level_db
    folder.save_moving(position, {name: (a.table, a.facts) for name, a in averages.items()}, force)
    describe(position, {name: (a.power, plan.rate, a.facts) for name, a in averages.items()})
    return plan


def _average(rig: "Rig", turn: "Turn", plan: "Plan") -> "Average":
    from roomeq.measurement.moving import average
    from roomeq.measurement.moving_noise import render

    played = rig.under_the_filter(plan)
    recording, alarms = rig.record(played, render(played, turn), cues=[(0, turn.name)])
    found = average(recording, rig.input_rate, played, turn)
    return replace(found, facts=found.facts | {"driver_alarms": alarms})
