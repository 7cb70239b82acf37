"""Leading the person at the microphone through the level check and each take."""

import itertools
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

from roomeq.cli.console import is_terminal
from roomeq.cli.keys import forget_typing
from roomeq.cli.terminal import note, notes, say, status
from roomeq.core.errors import BadTakeError, RoomeqError, require
from roomeq.report.flags import with_flags

if TYPE_CHECKING:
    from roomeq.capture.level import Level
    from roomeq.capture.rig import Rig
    from roomeq.measurement.stimulus import Plan

Taken = TypeVar("Taken")
_TRIES, _QUIETER_DB = 3, 6
_METER_CELLS, _METER_FLOOR_DB, _SILENT_DB = 20, -80, -120
_LONG_LATENCY_S = 1.0
_SKIP = "s", "skip"


def show_meter(speaker: str, peak_db: float) -> None:
    """The status line while a signal plays."""
    filled = round(_METER_CELLS * min(max(1 - peak_db / _METER_FLOOR_DB, 0), 1))
    reading = f"{peak_db:3.0f} dBFS" if peak_db > _SILENT_DB else "silent"
    who = f"{speaker} should be sounding" if speaker else ""
    status(f"[{'#' * filled:.<{_METER_CELLS}}] {reading}  {who}")


def check_level(rig: "Rig", plan: "Plan", yes: bool, advise: bool) -> tuple["Rig", "Plan"]:
    """The rig with its latency, and the plan at a safe level.

    With `advise`, the owner is told how to set each subwoofer's own volume.
    """
    say(
        f"Measuring {', '.join(plan.speakers)} on {rig.sink.name} with {rig.source.name}."
        " Ctrl-C stops the sound."
    )
    ask(
        "Set the amplifier to a moderate volume, and place the microphone at the main seat.", yes, 0
    )
    if advise and not yes and is_terminal(sys.stdin):
        found = _with_the_subs_set(rig, plan)
    else:
        found = _level(rig, plan)
        if advise:
            _note_the_subs(plan, found)
    return found.applied(rig, plan)


def _level(rig: "Rig", plan: "Plan") -> "Level":
    from roomeq.capture.level import find_level

    say("Level check:")
    found = find_level(rig, plan, say)
    if found.latency_s > _LONG_LATENCY_S:
        say(f"  the sound arrives about {found.latency_s:.1f} s late, which is allowed for")
    return found


def _with_the_subs_set(rig: "Rig", plan: "Plan") -> "Level":
    """Check until the subwoofers suit, or the owner goes on without that."""
    from roomeq.capture.level import SubLevelError
    from roomeq.capture.sub_volume import WHY, sub_volumes

    for attempt in itertools.count():
        try:
            found = _level(rig, plan)
        except SubLevelError as error:
            ask(f"{error}.", False, 0)
            continue
        volumes = sub_volumes(plan, found)
        say(*(f"{volume.advice}." for volume in volumes))
        if all(volume.suits for volume in volumes):
            return found
        if attempt == 0:
            say(with_flags(WHY))
        if _answer("Press Enter to check again, or type s and Enter to skip this.") in _SKIP:
            break
    return _level(rig, plan)  # a knob may have been turned all the same


def _note_the_subs(plan: "Plan", found: "Level") -> None:
    """Nobody is asked, and the sweeps follow at once, so no knob may be turned now."""
    from roomeq.capture.sub_volume import sub_volumes

    volumes = sub_volumes(plan, found)
    say(*(f"{volume.advice}." for volume in volumes if volume.suits))
    if unsuited := [volume.advice for volume in volumes if not volume.suits]:
        notes(unsuited)
        note(
            "turn nothing while roomeq measures; stop it first and start a new folder, or go on,"
            " and `roomeq design --joint` will say what a change would win"
        )


def _answer(question: str) -> str:
    forget_typing()  # an Enter that was pressed during a sweep is no answer to this
    say(question)
    line = sys.stdin.readline() if sys.stdin else ""
    require(line, "there is no keyboard to answer from; add --yes")
    return line.strip().casefold()


def ask(text: str, yes: bool, countdown: float) -> None:
    if not yes:
        _answer(f"{text} Press Enter when ready.")
        return
    say(text)
    end = time.monotonic() + countdown
    while (left := end - time.monotonic()) > 0:
        status(f"Starting in {left:.0f} s")
        time.sleep(min(left, 0.2))
    status("")


def until_good(
    take: Callable[["Plan"], Taken], plan: "Plan", what: str, yes: bool
) -> tuple["Plan", Taken]:
    """A bad take is named and offered again; unattended, only a few times.

    The plan comes back quieter if the microphone clipped.
    """
    from roomeq.capture.level import LOWEST_LEVEL_DB
    from roomeq.measurement.faults import ClippingError

    attempt = 0
    while True:
        attempt += 1
        try:
            return plan, take(plan)
        except BadTakeError as error:
            if yes and attempt == _TRIES:
                raise RoomeqError(f"{what}: {error.live}; then run this again to resume") from error
            say(f"{what[0].upper()}{what[1:]} was not saved: {with_flags(error.live)}.")
            if isinstance(error, ClippingError):
                quieter_db = max(plan.level_db - _QUIETER_DB, LOWEST_LEVEL_DB)
                plan = replace(plan, level_db=min(plan.level_db, quieter_db))
            ask("Measuring it again.", yes, 0)
