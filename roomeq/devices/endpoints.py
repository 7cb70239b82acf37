"""What Windows tells of its outputs, and of Equalizer APO on them."""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from roomeq.core.wiring import WINDOWS_DEFAULTS

_APO = r"SOFTWARE\EqualizerAPO"
_OUTPUTS = r"SOFTWARE\Microsoft\Windows\CurrentVersion\MMDevices\Audio\Render"
_NO_ENHANCEMENTS = "{1da5d803-d492-4edd-8c23-e0c0ffee7f0e},5"
_APO_CLASSES = "eacd2258-fcac-4ff4-b36d-419e924a6d79", "ec1cc9ce-faed-4822-828a-82a81a6f018f"
_MME_NAME_LENGTH = 31


@dataclass(frozen=True, kw_only=True)
class Endpoint:
    guid: str
    name: str
    has_apo: bool
    has_enhancements: bool  # without which Windows runs no APO

    @property
    def runs_apo(self) -> bool:
        return self.has_apo and self.has_enhancements


def outputs() -> list[Endpoint]:
    """Those that are plugged in and switched on."""
    found = []
    with _calls_may_fail():
        for device in _devices(default_only=False):
            guid = device.id.rpartition(".")[2]
            effects = _values(rf"{_OUTPUTS}\{guid}\FxProperties")
            found.append(
                Endpoint(
                    guid=guid,
                    name=device.FriendlyName or "",
                    has_apo=any(apo in str(effects).casefold() for apo in _APO_CLASSES),
                    has_enhancements=not effects.get(_NO_ENHANCEMENTS),
                )
            )
    return found


@contextmanager
def volume_control(name: str | None) -> Iterator[Any]:
    """Windows' IAudioEndpointVolume, or None. If a call on it fails, the block just ends."""
    is_default = name is None or name.startswith(WINDOWS_DEFAULTS)
    control = None
    with _calls_may_fail():
        devices = _devices(default_only=is_default)
        found = [d for d in devices if is_default or stands_for(name or "", d.FriendlyName or "")]
        control = found[0].EndpointVolume if len(found) == 1 else None
    with _calls_may_fail():
        yield control


def _devices(*, default_only: bool) -> list[Any]:
    """pycaw's devices, which have the names that PortAudio gets too."""
    import comtypes
    from pycaw.constants import DEVICE_STATE, EDataFlow
    from pycaw.utils import AudioUtilities

    with suppress(OSError):  # this thread has started COM already, in the other mode
        comtypes.CoInitialize()
    if default_only:
        return [AudioUtilities.GetSpeakers()]
    return list(AudioUtilities.GetAllDevices(EDataFlow.eRender.value, DEVICE_STATE.ACTIVE.value))


def _calls_may_fail() -> AbstractContextManager[None]:
    return suppress(ImportError, OSError, _COMError)


def stands_for(device_name: str, endpoint_name: str) -> bool:
    """Whether PortAudio's device may be this endpoint. MME cuts names short."""
    is_cut = device_name.strip() == endpoint_name[:_MME_NAME_LENGTH].strip()
    return device_name == endpoint_name or is_cut or device_name.startswith(WINDOWS_DEFAULTS)


def apo_config_folder() -> Path | None:
    folder = _values(_APO).get("configpath")
    return Path(folder) if isinstance(folder, str) and Path(folder).is_dir() else None


if sys.platform == "win32":
    import winreg
    from _ctypes import COMError as _COMError

    _ACCESS = winreg.KEY_READ | winreg.KEY_WOW64_64KEY

    def _values(path: str) -> dict[str, Any]:
        """By their names in lower case."""
        try:
            with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, path, access=_ACCESS) as key:
                values = [winreg.EnumValue(key, k) for k in range(winreg.QueryInfoKey(key)[1])]
                return {name.casefold(): value for name, value, _ in values}
        except OSError:
            return {}

else:
    _COMError = OSError

    def _values(path: str) -> dict[str, Any]:
        return {}
