"""Which device each section of the page uses. A device goes by its name and its host API."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

from roomeq.core.errors import RoomeqError, require
from roomeq.devices import portaudio
from roomeq.devices.finding import (
    Device,
    Direction,
    all_devices,
    each_once,
    find_again,
    find_device,
    require_a_microphone,
)
from roomeq.devices.measured import described
from roomeq.devices.mixer.installed import installed_before
from roomeq.devices.mixer.passing import real_output
from roomeq.ui.board import Board, RequestFields

_USES: list[tuple[str, Direction]] = [
    ("measure", "input"),
    ("measure", "output"),
    ("listen", "output"),
]


@dataclass(frozen=True)
class DeviceName:
    """With no `host_api` it is as the owner typed it, and may be part of a name."""

    name: str
    host_api: str | None = None

    @classmethod
    def of(cls, device: Device) -> "DeviceName":
        return cls(device.name, device.host_api)

    @classmethod
    def given(cls, fields: RequestFields) -> "DeviceName":
        return cls(fields.get("name", str), fields.optional("host_api", str))

    def __str__(self) -> str:
        return described(self.name, self.host_api)

    def find(self, direction: Direction) -> Device | None:
        """A bare number is a place in a list, which another device may have taken."""
        is_number = self.name.strip().isdecimal() and not self.host_api
        return None if is_number else find_again(self.name, direction, self.host_api)


class DeviceChoice:
    """The user's last choice on the page; else the command line's; else the one that was measured
    with; else the system's default."""

    def __init__(self, board: Board, source: str | None, sink: str | None) -> None:
        self._board = board
        self._flags: dict[Direction, str | None] = {"input": source, "output": sink}
        self._named: dict[Direction, DeviceName] = {}  # by those flags
        self._measured: dict[tuple[str, Direction], DeviceName | None] = {}
        self._picked: dict[tuple[str, Direction], DeviceName] = {}

    @property
    def picked(self) -> dict[str, DeviceName]:
        """By a use such as "listen output": the choices that the room file does not hold."""
        return {" ".join(use): d for use, d in self._picked.items() if d != self._measured.get(use)}

    def begin(self, picked: Mapping[str, DeviceName]) -> None:
        """With those of another room, unless the command line names a device."""
        self._picked = {
            (section, way): picked[f"{section} {way}"]
            for section, way in _USES
            if f"{section} {way}" in picked and not (self._flags[way] or way in self._named)
        }
        self._show_again()

    def pick(self, fields: RequestFields) -> str:
        """Gives the section that the request's device is for."""
        section, way = use = fields.get("section", str), fields.get("direction", str)
        require(use in _USES, "nothing uses such a device; reload the page")
        self.chosen(section, "input" if way == "input" else "output", fields)
        return section

    def for_the_speakers(self) -> DeviceName | None:
        """The output that the owner says they are on. The system's default is no such word."""
        return self._wanted("measure", "output") or self._wanted("listen", "output")

    def speakers_output(self) -> Device:
        """That one, or else the default; and never an installed filter's own."""
        wanted = self.for_the_speakers()
        section = "listen" if wanted and not self._wanted("measure", "output") else "measure"
        device = self.chosen(section, "output", RequestFields({}))
        return real_output(device)[0] if device.is_own_filter else device

    def measured_with(
        self, section: str, direction: Direction, name: str | None, host_api: str | None
    ) -> None:
        use, device = (section, direction), DeviceName(name, host_api) if name else None
        if self._measured.get(use) != device:
            self._measured[use] = device
            self._picked.pop(use, None)
            self._show_again()

    def named(self, section: str, direction: Direction, fields: RequestFields) -> DeviceName | None:
        """In the request, or earlier. It may be absent, and the default never stands in."""
        if name := fields.get(direction, str, ""):
            return DeviceName(name, fields.optional(f"{direction}_host_api", str))
        return self._wanted(section, direction)

    def chosen(self, section: str, direction: Direction, fields: RequestFields) -> Device:
        """The one in the request, if there is one. It is remembered for the section."""
        portaudio.look_again()
        usual, wanted = self._wanted(section, direction), self.named(section, direction, fields)
        device = wanted.find(direction) if wanted else _default(section, direction)
        if device is None:
            self._show_again()
            raise RoomeqError(
                f"the {direction} device {wanted} is not connected; connect it, or choose another"
            )
        if direction == "input" and not wanted:
            require_a_microphone(device)
        if wanted != usual:
            self._picked[section, direction] = DeviceName.of(device)
            if section == "measure":  # then the filter is for this one
                self._named.pop(direction, None)
            self._show_again()
        return device

    def look_again(self) -> None:
        """For devices that have come or gone. A desktop tells of its own at any time."""
        is_new = portaudio.look_again()
        self.show()
        require(
            is_new or any(device.node for device in all_devices()),
            "new devices cannot be found while a sound plays; press Stop, and look again",
        )

    def show(self) -> None:
        """This starts the audio system, so it waits until the page asks."""
        devices = all_devices()
        chosen: dict[str, dict[str, Any]] = {}
        for section, direction in _USES:
            found = _entry(self._wanted(section, direction), section, direction)
            chosen.setdefault(section, {})[direction] = found
        listed: dict[str, object] = {way: _offered(devices, way) for way in self._flags}
        self._board.post("devices", chosen=chosen, **listed)

    def _show_again(self) -> None:
        if "devices" in self._board.sections:
            with suppress(RoomeqError):
                self.show()

    def _wanted(self, section: str, direction: Direction) -> DeviceName | None:
        if flag := self._flags[direction]:  # it may be a number, so it is looked up only once
            self._named[direction], self._flags[direction] = DeviceName(flag), None
            with suppress(RoomeqError):
                self._named[direction] = DeviceName.of(find_device(flag, direction))
        use = section, direction
        return self._picked.get(use) or self._named.get(direction) or self._measured.get(use)


def require_unfiltered(sink: Device) -> None:
    """To measure the speakers, or to find their outputs."""
    if installed := installed_before(sink):
        around = ", or choose the real `sink`" * installed.can_be_passed
        raise RoomeqError(
            f'{sink.name}: plays through {installed.name}; first press "Remove"{around}'
        )


def _default(section: str, direction: Direction) -> Device:
    """The speakers are on the output behind an installed filter."""
    device = find_device(None, direction)
    is_for_speakers = (section, direction) == ("measure", "output")
    return real_output(device)[0] if is_for_speakers and device.is_own_filter else device


def _offered(devices: list[Device], direction: Direction) -> list[dict[str, Any]]:
    """Each device once, and then its entries under other host APIs."""
    entries = each_once(devices, direction)
    shown = [*entries, *(twin for others in entries.values() for twin in others)]
    further = [d for d in shown[len(entries) :] if d.twin_of is not None and not d.is_alias]
    further += [d for d in devices if d.channels(direction) and d not in shown]
    return [
        asdict(DeviceName.of(device))
        | {"label": described(device.whole_name, device.host_api), "further": device not in entries}
        | {"count": device.channels(direction), "names": device.channel_names(direction)}
        for device in (*entries, *further)
    ]


def _entry(wanted: DeviceName | None, section: str, direction: Direction) -> dict[str, Any] | None:
    """As the page's list has it; or as it was wanted, if it is absent. A monitor is offered as the
    microphone only if it was asked for."""
    with suppress(RoomeqError):
        if device := wanted.find(direction) if wanted else _default(section, direction):
            return asdict(DeviceName.of(device)) if wanted or not device.is_monitor else None
    return asdict(wanted) if wanted else None
