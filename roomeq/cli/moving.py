"""Leading the person who moves the microphone through each speaker's noise."""

from functools import partial
from typing import TYPE_CHECKING

from roomeq.cli.commands.deconvolve import describe
from roomeq.cli.prompts import ask, until_good
from roomeq.cli.terminal import say

if TYPE_CHECKING:
    from roomeq.capture.rig import Rig
    from roomeq.measurement.stimulus import Plan
    from roomeq.measurement.storage.folder import Folder


def moving_take(
    rig: "Rig",
    plan: "Plan",
    folder: "Folder",
    seat: str,
    *,
    yes: bool,
    countdown: float,
    force: bool,
) -> "Plan":
    """Measure each of the plan's excitations, and save all of them or none."""
    say(
        "Move the microphone slowly around where a head would be, at arm's length, and in the"
        " same way each time. Keep quiet, also in the silence before and after the noise."
    )
    averages = {}
    for index, excitation in enumerate(plan.excitations):
        text = f"{excitation.name}: {plan.seconds:g} s of noise."
        if index:
            ask(text, yes, countdown)
        else:  # the prompt for the seat has just been answered
            say(text)
        plan, averages[excitation.name] = until_good(
            partial(rig.moving_take, excitation), plan, excitation.name, yes
        )
    folder.setup["level_dbfs"] = plan.level_db
    folder.save_moving(seat, {name: (a.table, a.facts) for name, a in averages.items()}, force)
    describe(seat, {name: (a.power, plan.rate, a.facts) for name, a in averages.items()})
    return plan
