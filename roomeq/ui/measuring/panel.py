"""Measuring into a folder, one seat for each press of a button."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from roomeq.acoustics.response import MAX_SEATS
from roomeq.capture.level import Level, find_level
from roomeq.capture.preparation import (
    connected,
    hazards_in,
    note_setup,
    placement,
    planned,
    seat_name,
    seats_needed,
)
from roomeq.capture.rig import Rig
from roomeq.capture.settings import SHORTEST_MOVING_S, MeasuringSetup
from roomeq.capture.sub_volume import WHY, may_be_turned, sub_volumes
from roomeq.core.errors import BadTakeError, RoomeqError, require
from roomeq.core.filter import Filter
from roomeq.core.speakers import parse_speakers
from roomeq.core.tasks import checkpoint
from roomeq.devices.finding import Device
from roomeq.devices.mixer.installed import measuring_notes
from roomeq.measurement.faults import ClippingError
from roomeq.measurement.stimulus import Plan
from roomeq.measurement.storage.folder import Folder
from roomeq.measurement.wiring import output_names
from roomeq.ui.board import Board, RequestFields
from roomeq.ui.measuring.cards import responses_at, seat_card
from roomeq.ui.measuring.choices import MeasuringChoices
from roomeq.ui.sound import Sound
from roomeq.ui.wording import for_the_page

_TICK_S = 0.05


class MeasurePanel:
    """It shows itself in its `section` of the page, and tells `saved` of each new seat."""

    def __init__(
        self, board: Board, sound: Sound, section: str, saved: Callable[[Path], None]
    ) -> None:
        self._board, self._sound, self._section, self._saved = board, sound, section, saved
        self.choices = MeasuringChoices()
        self._eq: Filter | None = None
        self.forget()

    def forget(self) -> None:
        self._folder: Folder | None = None
        self._usual = MeasuringSetup()  # of that folder, before the `choices`
        self._checked: tuple[MeasuringSetup, Rig, Plan] | None = None  # by the level check
        self._has_advised = False  # on a sub's volume
        self._board.post(
            self._section,
            ready=False,
            takes=[],
            log=[],
            cautions=[],
            subs=None,
            heard=False,
            error="",
        )
        self._show_choices()

    def use(self, folder: Folder, setup: MeasuringSetup, eq: Filter | None = None) -> None:
        self.forget()
        self._folder, self._usual, self._eq = folder, setup, eq
        self._board.post(self._section, takes=[seat_card(folder, k) for k in self._numbers()])
        self._show_choices()
        self._show_next()

    def choose(self, fields: RequestFields) -> None:
        choices = self.choices.edited(fields)
        self._planned(choices.applied_to(self._usual))
        self.choices = choices
        self._board.post(self._section, error="")
        self._show_choices()

    def take(self, fields: RequestFields, sink: Device, mic_cal: Path | None) -> None:
        """Measure a seat; or with the field `only_level`, just check the level."""
        folder = self._folder
        if folder is None:
            raise RoomeqError('the speakers\' outputs are not known; press "Find the outputs"')
        number, again = fields.get("number", int), fields.get("again", bool, False)
        require(1 <= number <= MAX_SEATS, f"the seats are 1 to {MAX_SEATS}")
        require(again or number not in self._numbers(), f"seat {number} is measured; choose Retake")
        source = self._sound.devices.chosen("measure", "input", fields)
        setup = self.choices.applied_to(self._usual)
        setup = setup.but(input=source.name, input_host_api=source.host_api)
        setup = setup.but(output=sink.name, output_host_api=sink.host_api)
        plan = self._planned(setup)
        folder.require_savable(plan.speakers, [seat_name(number)])
        fields.require_confirmed([] if self._eq else hazards_in(folder, plan))
        if mic_cal:
            folder.set_mic_cal(mic_cal)
        if fields.get("only_level", bool, False):
            work = partial(self._check_level, folder, setup, advise=True)
        else:
            work = partial(self._measure, folder, setup, number, again)
        self._sound.start(self._section, work, fields.get("page", str))

    def _planned(self, setup: MeasuringSetup) -> Plan:
        require(
            not setup.moving or setup.length_s >= SHORTEST_MOVING_S,
            f"`seconds`: a moving microphone needs {SHORTEST_MOVING_S} s or more",
        )
        return planned(setup, self._eq)

    def _measure(self, folder: Folder, setup: MeasuringSetup, number: int, again: bool) -> None:
        if not setup.moving:
            self._count_down("Step away, and keep quiet")
        if not self._checked or self._checked[0] != setup:
            self._check_level(folder, setup, advise=not self._has_advised)
        if not self._checked:  # it waits for the owner to turn a knob, or to go on
            return
        self._board.post(self._section, subs=None)
        _, rig, plan = self._checked
        folder.setup |= {"level_dbfs": plan.level_db, "positions": max(number, *self._numbers(), 1)}
        replaced = responses_at(folder, number)
        try:
            record = self._record_moving if setup.moving else self._record_sweeps
            record(folder, rig, plan, seat_name(number), again)
        except BadTakeError as error:
            if isinstance(error, ClippingError):  # the next try finds the level anew
                self._checked = None
            raise RoomeqError(f"Seat {number} was not saved: {error.live}") from error
        cards = {card["number"]: card for card in self._board.sections[self._section]["takes"]}
        cards[number] = seat_card(folder, number, replaced)
        self._board.post(self._section, takes=[cards[k] for k in sorted(cards)])
        self._show_next()
        self._saved(folder.path)

    def _record_sweeps(self, folder: Folder, rig: Rig, plan: Plan, seat: str, again: bool) -> None:
        with self._sound.recording():
            take = rig.take(plan)
        folder.save(seat, take, again)

    def _record_moving(self, folder: Folder, rig: Rig, plan: Plan, seat: str, again: bool) -> None:
        tables = {}
        for excitation in plan.excitations:
            self._count_down(f"Start moving the microphone, for {excitation.name}")
            with self._sound.recording():
                found = rig.moving_take(excitation, plan)
            tables[excitation.name] = found.table, found.facts
        folder.save_moving(seat, tables, again)

    def _count_down(self, what: str) -> None:
        end_s = time.monotonic() + self.choices.countdown_s
        while (left_s := end_s - time.monotonic()) > 0:
            self._board.post("live", peak_db=None, status=f"{what}: {math.ceil(left_s)}")
            time.sleep(_TICK_S)
            checkpoint()

    def _check_level(self, folder: Folder, setup: MeasuringSetup, *, advise: bool) -> None:
        """It has not passed while a sub is to be turned, so the next press starts quietly again."""
        self._checked, self._has_advised = None, False
        self._board.post(self._section, subs=None, heard=False)
        with self._sound.recording():
            rig, plan, found = self._find_level(folder, setup)
        volumes = sub_volumes(plan, found) if advise and may_be_turned(folder) else []
        suit = all(volume.suits for volume in volumes)
        if suit:
            self._checked = setup, *found.applied(rig, plan)
        self._has_advised = bool(volumes) or not advise
        advice = [f"{volume.advice}." for volume in volumes]
        subs = {"advice": advice, "why": "" if suit else for_the_page(WHY), "suit": suit}
        self._board.post(self._section, subs=subs if volumes else None, heard=True)

    def _find_level(self, folder: Folder, setup: MeasuringSetup) -> tuple[Rig, Plan, Level]:
        rig, plan, decided = connected(setup, planned(setup, self._eq), self._eq)
        earlier = folder.setup.get("speakers")
        require(
            not (folder.takes and earlier)
            or set(parse_speakers(str(earlier))) == set(parse_speakers(decided.speakers or "L,R")),
            f"{folder.path}: was measured with the speakers {earlier}; keep those, or start anew",
        )
        note_setup(folder, decided, 1, rig, self._eq)
        outputs = ", ".join(
            f"{name} on {k}" for k, name in enumerate(output_names(plan, rig.eq), 1) if name
        )
        cautions = [*rig.notes, *measuring_notes(rig.sink)]
        if not rig.sink.is_own_filter:  # which is measured only to verify it
            cautions += rig.sink.cautions(len(output_names(plan, rig.eq)))
        self._board.post(self._section, cautions=list(map(for_the_page, cautions)))
        log = [f"Outputs of {rig.sink.name}: {outputs}"]

        def say(line: str) -> None:
            log.append(line.strip())
            self._board.post(self._section, log=list(map(for_the_page, log)))

        def watch(speaker: str, peak_db: float) -> None:
            status = f"{speaker} should be sounding" if speaker else "listening"
            self._board.post("live", peak_db=float(peak_db), status=status)

        rig = replace(rig, watch=watch)
        return rig, plan, find_level(rig, plan, say)

    def _numbers(self) -> list[int]:
        assert self._folder
        takes = [key.split("/", 1) for key in self._folder.takes]
        names = {seat for speaker, seat in takes if self._folder.has(speaker, seat)}
        return [k for k in range(1, MAX_SEATS + 1) if seat_name(k) in names]

    def _show_choices(self) -> None:
        setup = self.choices.applied_to(self._usual)
        shown = {
            "input_channel": setup.input_channel,
            "seconds": setup.length_s,
            "level_dbfs": setup.level_dbfs,
            "countdown_s": self.choices.countdown_s,
        }
        self._board.post(self._section, choices=shown, moving=setup.moving)

    def _show_next(self) -> None:
        assert self._folder
        numbers = self._numbers()
        number = min(set(range(1, len(numbers) + 2)) - set(numbers))
        self._board.post(
            self._section,
            ready=True,
            next=number,
            needed=1 if self._section == "verify" else seats_needed(self._usual),
            placement=placement(self._folder, number),
        )
