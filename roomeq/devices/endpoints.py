"""What Windows' registry tells of its outputs, and of Equalizer APO on them."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

_APO = r"SOFTWARE\EqualizerAPO"
_OUTPUTS = r"SOFTWARE\Microsoft\Windows\CurrentVersion\MMDevices\Audio\Render"
_SOCKET = "{a45c254e-df1c-4efd-8020-67d146a850e0},2"  # as in "Speakers"
_CARD = "{b3f8fa53-0004-438e-9003-51a46e139bfc},6"  # as in "USB DAC"
_WHOLE_NAME = "{a45c254e-df1c-4efd-8020-67d146a850e0},14"  # which Wine has in their place
_NO_ENHANCEMENTS = "{1da5d803-d492-4edd-8c23-e0c0ffee7f0e},5"
_APO_CLASSES = "eacd2258-fcac-4ff4-b36d-419e924a6d79", "ec1cc9ce-faed-4822-828a-82a81a6f018f"
_ACTIVE = 1
_MME_NAME_LENGTH = 31
STAND_INS = "Microsoft Sound Mapper", "Primary Sound Driver"  # for the default output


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
    for guid in _subkeys(_OUTPUTS):
        if _values(rf"{_OUTPUTS}\{guid}").get("DeviceState") != _ACTIVE:
            continue
        told = _values(rf"{_OUTPUTS}\{guid}\Properties")
        effects = _values(rf"{_OUTPUTS}\{guid}\FxProperties")
        found.append(
            Endpoint(
                guid=guid,
                name=told.get(_WHOLE_NAME) or f"{told.get(_SOCKET)} ({told.get(_CARD)})",
                has_apo=any(apo in str(effects).casefold() for apo in _APO_CLASSES),
                has_enhancements=not effects.get(_NO_ENHANCEMENTS),
            )
        )
    return found


def stands_for(device_name: str, endpoint_name: str) -> bool:
    """Whether PortAudio's device may be this endpoint. MME cuts names short."""
    is_cut = device_name.strip() == endpoint_name[:_MME_NAME_LENGTH].strip()
    return device_name == endpoint_name or is_cut or device_name.startswith(STAND_INS)


def apo_config_folder() -> Path | None:
    folder = _values(_APO).get("ConfigPath")
    return Path(folder) if isinstance(folder, str) and Path(folder).is_dir() else None


if sys.platform == "win32":
    import winreg

    _ACCESS = winreg.KEY_READ | winreg.KEY_WOW64_64KEY

    def _values(path: str) -> dict[str, Any]:
        try:
            with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, path, access=_ACCESS) as key:
                count = winreg.QueryInfoKey(key)[1]
                return dict(winreg.EnumValue(key, k)[:2] for k in range(count))
        except OSError:
            return {}

    def _subkeys(path: str) -> list[str]:
        try:
            with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, path, access=_ACCESS) as key:
                return [winreg.EnumKey(key, k) for k in range(winreg.QueryInfoKey(key)[0])]
        except OSError:
            return []

else:

    def _values(path: str) -> dict[str, Any]:
        return {}

    def _subkeys(path: str) -> list[str]:
        return []
