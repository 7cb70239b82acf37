"""Measuring again through the filter, and the verdict on that."""

from dataclasses import replace
from pathlib import Path

from roomeq.capture.settings import MeasuringSetup
from roomeq.core.errors import RoomeqError, require
from roomeq.core.filter import Filter, fingerprint
from roomeq.core.shell import quoted
from roomeq.core.speakers import role_of
from roomeq.devices.finding import Device, all_devices
from roomeq.devices.mixer.installed import installed_before
from roomeq.install import hosts
from roomeq.measurement.storage.folder import Folder
from roomeq.readers.moving import MOVING
from roomeq.report.charts.overview import agreement_charts
from roomeq.report.page import figure_html
from roomeq.report.verdict.check import check_of
from roomeq.report.verdict.improvement import headline, judgement_sentence
from roomeq.room.loading import load_measurements
from roomeq.ui.board import Board, RequestFields
from roomeq.ui.measuring.choices import MeasuringChoices
from roomeq.ui.measuring.panel import MeasurePanel
from roomeq.ui.sound import Sound
from roomeq.ui.wording import for_the_page
from roomeq.ui.workspace import Workspace
from roomeq.workflow.result import Result, page_of
from roomeq.workflow.verification import verify_with_record

_THROUGH_THE_INSTALLED = "This was measured through the installed filter, as any program plays."
_THROUGH_ITS_OWN = "roomeq played the filter itself, so this does not check an installed one."
_ANOTHER_IS_INSTALLED = (
    'Music still plays through another filter. Press "Install this filter", and verify again.'
)


class VerifyPanel:
    def __init__(self, board: Board, workspace: Workspace, sound: Sound) -> None:
        self._board, self._workspace = board, workspace
        self._sweeps = MeasurePanel(board, sound, "verify", self._judge)
        self.forget()

    def forget(self) -> None:
        self._saved: tuple[Path, Result] | None = None
        self._sink: Device | None = None
        self._way = ""  # which the sweeps take, as a sentence
        self.report = ""  # of the last verification, as a page
        self._sweeps.forget()
        self._board.post("verify", verdict=None)

    def begin(self, wav: Path, designed: Result, real_output: Device) -> None:
        """Into a new folder. If that filter is installed, the sweeps go the way that music goes."""
        self.forget()
        eq, setup = designed.filter, _setup_to_verify(designed)
        folder = Folder.open(self._workspace.fresh(f"{wav.stem}-check"))
        if installed_on := _where_it_is_installed(eq, real_output):
            self._sweeps.use(folder, replace(setup, speakers=",".join(eq.inputs), reference=None))
        else:
            self._sweeps.use(folder, setup, eq)
        self._saved, self._sink = (wav, designed), installed_on or real_output
        self._way = _THROUGH_THE_INSTALLED if installed_on else _THROUGH_ITS_OWN

    def take(self, fields: RequestFields, eq: Filter, choices: MeasuringChoices) -> None:
        """With the calibration of the design, which may be its folder's own."""
        if not (self._saved and self._sink):
            raise RoomeqError('begin at the main seat: press "Verify"')
        designed = self._saved[1]
        require(
            fingerprint(designed.filter.taps) == fingerprint(eq.taps),
            'the filter has changed; begin at the main seat again: press "Verify"',
        )
        self._sweeps.choices = choices
        self._sweeps.take(fields, self._sink, designed.evaluation.room.mic_cal)

    def _judge(self, folder: Path) -> None:
        assert self._saved
        wav, designed = self._saved
        before, room = designed.evaluation.room, load_measurements(folder)
        result = verify_with_record(
            designed.filter, room, designed.settings, before, designed.summary()
        )
        command = quoted("roomeq", "verify", wav, folder)
        self.report = page_of(result, wav.name, command, for_the_page)
        evaluation, check = result.evaluation, check_of(result.evaluation)
        status, sha256 = hosts.status(), fingerprint(designed.filter.taps)
        is_outdated = status is not None and status.installed.sha256 != sha256
        distance = f"It is {check.distance_db:.1f} dB RMS from the prediction."
        self._board.post(
            "verify",
            verdict={
                "sha256": sha256,
                "as_predicted": check.is_as_predicted,
                "sentence": for_the_page(check.cause or judgement_sentence(evaluation)),
                "remedy": for_the_page(check.remedy or _ANOTHER_IS_INSTALLED * is_outdated),
                "way": self._way,
                "figures": [for_the_page(headline(evaluation)), distance],
                "charts": list(map(figure_html, agreement_charts(evaluation))),
                "seats": len(before.description.seats) if before.source else 1,
            },
        )


def _where_it_is_installed(eq: Filter, real_output: Device) -> Device | None:
    """The output on which programs reach it, if it runs and a sweep can find each of its inputs."""
    status, roles = hosts.status(), {role_of(name) for name in eq.inputs}
    is_running = status and not status.fault and status.installed.sha256 == fingerprint(eq.taps)
    goes_by_name = None not in roles and len(roles) == len(eq.inputs) and {"L", "R"} <= roles
    if not (is_running and goes_by_name and (eq.routing or not eq.wiring.subs)):
        return None
    outputs = [real_output, *(d for d in all_devices() if d.is_own_filter and d.outputs)]
    return next(filter(installed_before, outputs), None)


def _setup_to_verify(result: Result) -> MeasuringSetup:
    """As the room was measured, but with the filter's own names for its speakers."""
    room, eq, setup = result.evaluation.room, result.filter, MeasuringSetup()
    if room.source:
        setup = MeasuringSetup.recorded(Folder.open(room.source).setup, room.source)
    bass_only = set(map(str.strip, setup.bass_only.split(",")))
    return replace(
        setup,
        speakers=_speakers_to_verify(eq),
        bass_only=",".join(name for name in eq.inputs if name in bass_only),
        moving=all(take.kind == MOVING for takes in room.speakers.values() for take in takes),
        sum=setup.sum and len(eq.inputs) > 1,
    )


def _speakers_to_verify(eq: Filter) -> str | None:
    """A plain filter's are all swept, also those whose outputs are not known."""
    if eq.routing:
        return eq.layout()
    outputs = dict(eq.wiring.outputs)
    return ",".join(f"{n}={outputs[n] + 1}" if n in outputs else n for n in eq.speakers)
