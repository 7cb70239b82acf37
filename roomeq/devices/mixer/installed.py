"""Which filter the system itself runs: where `roomeq install` puts it, and its record of that."""

import json
import math
import os
import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal

from roomeq.core.errors import RoomeqError, require
from roomeq.core.filter import INSTALLED
from roomeq.core.wiring import WINDOWS_MIXER
from roomeq.devices import endpoints
from roomeq.devices.device import Device

FORMAT_VERSION = 1
APO_INCLUDE = r"Include: roomeq\roomeq.txt"
HostName = Literal["PipeWire", "Equalizer APO"]


@dataclass(frozen=True, kw_only=True)
class Place:
    """The one file of the host's that roomeq writes, and the folder of all its other files."""

    config: Path
    folder: Path
    earlier_config: Path  # the copy of what `config` replaced

    @property
    def record(self) -> Path:
        return self.folder / "installed.json"


@dataclass(frozen=True, kw_only=True)
class InstalledFilter:
    """A filter that is on all the time. Of one that was set up by hand, little is known."""

    name: str
    host: HostName
    gain_db: float | None = None  # for the sound that it lowers most
    loudness_db: float | None = None  # its gain for music
    sha256: str = ""  # of its taps, if they are those of the file
    has_crossover: bool = False
    date: str = ""
    device: str = ""  # as the owner knows it
    output: str = ""  # its sink's name on a desktop, or its endpoint's on Windows
    # What removing it must undo:
    files: tuple[str, ...] = ()  # in the place's folder
    made_folders: tuple[str, ...] = ()
    config_sha256: str = ""
    replaced_config: bool = False
    earlier_default: str = ""  # the output that the owner had chosen, if any

    @property
    def can_be_passed(self) -> bool:
        """Whether a program can play on the real output behind it."""
        return self.host == "PipeWire"

    def as_json(self) -> str:
        return json.dumps({"format_version": FORMAT_VERSION, **asdict(self)}, indent=1) + "\n"


def pipewire_place() -> Place:
    config = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config")
    folder = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share", "roomeq")
    return Place(
        config=config / "pipewire/pipewire.conf.d/roomeq.conf",
        folder=folder / "installed",
        earlier_config=folder / "installed/roomeq.conf.before",
    )


def apo_place() -> Place | None:
    """The earlier config.txt stays in its folder, since it names its own files from there."""
    if not (folder := endpoints.apo_config_folder()):
        return None
    return Place(
        config=folder / "config.txt",
        folder=folder / "roomeq",
        earlier_config=folder / "config-before-roomeq.txt",
    )


def read_record(path: Path) -> InstalledFilter | None:
    if not path.exists():
        return None
    try:
        facts = json.loads(path.read_bytes())
        require(
            facts.pop("format_version") <= FORMAT_VERSION,
            f"{path}: was written by a newer roomeq; update roomeq",
        )
        lists = {key: tuple(facts[key]) for key in ("files", "made_folders")}
        found = InstalledFilter(**facts | lists)
        are_names = all(Path(name).name == name for name in found.files)
        if not (are_names and math.isfinite(facts["gain_db"] + facts["loudness_db"])):
            raise ValueError("not as roomeq writes it")
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise RoomeqError(
            f"{path}: the record of the installed filter cannot be read; turn the volume down,"
            " and remove the filter by hand as the manual's page on installing says"
        ) from error
    return found


def apo_includes_it(place: Place) -> bool:
    """Peace and other editors write config.txt anew, and a line can be switched off by hand."""
    lines = place.config.read_bytes().splitlines() if place.config.is_file() else []
    return APO_INCLUDE.encode() in map(bytes.strip, lines)


def installed_before(device: Device) -> InstalledFilter | None:
    """The filter of roomeq's that all sound to this output goes through, if any."""
    if device.is_own_filter:
        by_hand = InstalledFilter(name="the filter that was exported for PipeWire", host="PipeWire")
        return read_record(pipewire_place().record) or by_hand
    if sys.platform != "win32" or device.host_api not in WINDOWS_MIXER:
        return None
    place = apo_place()
    found = read_record(place.record) if place and apo_includes_it(place) else None
    if not (found and endpoints.stands_for(device.whole_name, found.output)):
        return None
    is_off = any(o.name == found.output and not o.runs_apo for o in endpoints.outputs())
    return None if is_off else found


def installed_fingerprints() -> set[str]:
    """What a folder that was measured through the installed filter may have recorded."""
    place = apo_place() if sys.platform == "win32" else pipewire_place()
    found = read_record(place.record) if place else None
    return {INSTALLED, found.sha256} if found else {INSTALLED}


def measuring_notes(device: Device) -> list[str]:
    """Equalizer APO shows in no list of devices, and is measured with the speakers."""
    place = apo_place() if device.host_api in WINDOWS_MIXER else None
    outputs = endpoints.outputs() if place else []
    if not place or not any(o.runs_apo and o.name == device.whole_name for o in outputs):
        return []
    if installed := installed_before(device):
        return [
            f"{device.whole_name}: plays through {installed.name}, which is installed; to measure"
            " for a new filter, first run `roomeq install --remove`"
        ]
    lines = place.config.read_bytes().splitlines() if place.config.is_file() else []
    if all(line.lstrip().startswith(b"#") or not line.strip() for line in lines):
        return []
    return [
        f"{device.whole_name}: Equalizer APO is on it, and as it comes it boosts the bass; empty"
        f" {place.config} before you measure"
    ]
