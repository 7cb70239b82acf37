"""Installing the filter for all of the computer's sound, and removing it. The owner reads first."""

from collections.abc import Callable
from pathlib import Path

from roomeq.core.errors import RoomeqError, require
from roomeq.core.filter import Filter, fingerprint
from roomeq.install import hosts
from roomeq.install.plan import InstallPlan
from roomeq.install.quieting import WouldBeLouderError
from roomeq.io.filters.filterfile import load_filter
from roomeq.ui.board import Board, RequestFields
from roomeq.ui.device_choice import DeviceName
from roomeq.ui.wording import for_the_page, message_of

_IS_QUIETER = (
    "the output's volume is now lower, so that nothing got louder; turn the amplifier down before"
    " you raise it in the sound settings"
)


class InstallPanel:
    """Each action shows its plan. Asked again with that plan as `agreed`, it carries it out."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self.show_status()

    def install(self, fields: RequestFields, wav: Path, speakers_on: DeviceName | None) -> None:
        eq, layout = load_filter(wav), fields.get("layout", str, "").strip() or None
        device = speakers_on.name if speakers_on and speakers_on.name != eq.wiring.device else None
        self._follow(
            "put", fields, lambda force: hosts.plan_install(eq, device, layout, force=force)
        )

    def remove(self, fields: RequestFields) -> None:
        self._follow("remove", fields, lambda force: hosts.plan_removal(force=force))

    def show_status(self, told: list[str] | None = None) -> None:
        """Any plan that was waiting is dropped."""
        self._show(*_status(), told or [])

    def _show(self, status: dict[str, str | None] | None, error: str, told: list[str]) -> None:
        self._board.post(
            "install",
            status=status,
            plan=None,
            told=list(map(for_the_page, told)),
            needs_turning_down=False,
            error=error,
        )

    def look_again(self) -> None:
        """Another output may have been chosen, or the device unplugged."""
        status, error = _status()
        if status != self._board.sections["install"]["status"]:
            self._show(status, error, [])

    def compare(self, on_the_screen: Filter | None) -> None:
        """A plan that was waiting was for the filter before this one."""
        sha256 = fingerprint(on_the_screen.taps) if on_the_screen else None
        self._board.post("install", plan=None, shown_sha256=sha256)

    def _follow(
        self, action: str, fields: RequestFields, planned: Callable[[bool], InstallPlan]
    ) -> None:
        """The plan is made anew each time, since devices and the filter may have changed."""
        self._board.post("install", plan=None)
        try:
            plan = planned(fields.get("turned_down", bool, False))
            shown = {
                "action": action,
                "changes": plan.changes,
                "notes": list(map(for_the_page, plan.notes)),
            }
            agreed = fields.optional("agreed", dict)
            if agreed == shown:
                is_lowered = any(change.startswith("Lower the volume") for change in plan.changes)
                told = [_IS_QUIETER] * (is_lowered and action == "remove")
                return self.show_status(told + plan.carry_out())
        except WouldBeLouderError:
            self._board.post("install", needs_turning_down=True)
            raise
        except hosts.NoHostError as error:
            raise RoomeqError(f'{error}. Or choose {error.export} under "Export for".') from error
        self._board.post("install", plan=shown, told=[])
        require(agreed is None, "something has changed meanwhile; read the list again")


def _status() -> tuple[dict[str, str | None] | None, str]:
    """Of the installed filter, if there is one; and why that cannot be told."""
    try:
        found = hosts.status()
    except RoomeqError as failure:
        return None, message_of(failure)
    if found is None:
        return None, ""
    installed = found.installed
    return {
        "name": installed.name,
        "device": installed.device,
        "sha256": installed.sha256,
        "fault": found.fault,
    }, ""
