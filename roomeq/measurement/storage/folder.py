"""The measurement folder: DIR/<speaker>/<seat>.wav, and a JSON of how they were taken.

A moving microphone's average is <seat>.txt, which needs version 2. In version 3, what the owner may
change is in the room file beside the JSON: see `ownership`.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from roomeq.core.arrays import Array
from roomeq.core.description import Description
from roomeq.core.errors import RoomeqError, require
from roomeq.core.filenames import require_storable
from roomeq.core.speakers import parse_speakers
from roomeq.core.wiring import Wiring
from roomeq.io.audio.audiofile import wav_bytes
from roomeq.io.inputs import read_bytes, read_text
from roomeq.io.outputs import Outputs, check_outputs
from roomeq.io.replacing import require_replaceable
from roomeq.measurement.storage.ownership import (
    MIC_CAL,
    measured_part,
    with_room_file,
    with_setup,
    with_take,
)
from roomeq.readers.curves import read_calibration
from roomeq.roomfile.reading import read_room_file
from roomeq.roomfile.text import FILE_NAME, is_room_file
from roomeq.roomfile.writing import changed_text, new_text

FORMAT, FORMAT_VERSION = "roomeq-measurements", 3
RECORD = "measurements.json"


def require_speaker_names(names: Iterable[str], stored: Iterable[str] = ()) -> None:
    """Each will name a subfolder, beside those that are `stored`."""
    require_storable(names, "speaker", "give it another name", stored=stored)


@dataclass
class Folder:
    """`takes` maps "speaker/seat" to its facts. The stored responses are not calibrated.

    `setup` tells how it is measured, whether the JSON or the room file says so.
    """

    path: Path
    takes: dict[str, dict[str, Any]] = field(default_factory=dict)
    setup: dict[str, Any] = field(default_factory=dict)
    told: Description | None = None  # by its room file
    writes_room_file: bool = False
    _stored_setup: dict[str, Any] = field(default_factory=dict)
    _new_calibration: bytes | None = None

    @classmethod
    def open(cls, path: Path) -> "Folder":
        """The folder at `path`, which is empty if nothing has been measured into it."""
        require(not path.is_file(), f"{path}: is a file; name a folder for the measurements")
        folder, file = cls(path, writes_room_file=True), path / FILE_NAME
        version = folder._read_record()
        if is_room_file(file):
            folder.told = read_room_file(file, whole=False)
            folder.setup = with_room_file(folder.setup, folder.told, path)
        elif version > 2 and (path / MIC_CAL).exists():  # the room file was removed
            folder.setup["mic_cal"] = MIC_CAL
        folder._stored_setup = dict(folder.setup)
        return folder

    def _read_record(self) -> int:
        """Gives its version, or 0 if there is none."""
        source = self.path / RECORD
        if not source.is_file():
            return 0
        try:
            record = json.loads(read_text(source))
            if not isinstance(record, dict) or record.get("format") != FORMAT:
                return 0
            require(
                record["format_version"] <= FORMAT_VERSION,
                f"{source}: was written by a newer roomeq; upgrade roomeq to read it",
            )
            self.takes = {str(name): dict(facts) for name, facts in record["takes"].items()}
            self.setup = dict(record["setup"])
            return int(record["format_version"])
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise RoomeqError(
                f"{source}: is damaged; restore it, or remove it to use the responses alone"
            ) from error

    @property
    def description(self) -> Description:
        """What its room file says; or what an older folder's JSON does, with no seats."""
        return self.told or with_setup(Description(), self.setup, self.path)

    @property
    def mic_cal(self) -> Path | None:
        if self.told and not self._new_calibration:
            return self.told.mic_cal
        return self.path / MIC_CAL if self.setup.get("mic_cal") else None

    def file(self, speaker: str, seat: str) -> Path:
        moving = self.takes.get(f"{speaker}/{seat}", {}).get("moving")
        return self.path / speaker / f"{seat}.{'txt' if moving else 'wav'}"

    def facts(self, file: Path) -> dict[str, Any]:
        return self.takes.get(f"{file.parent.name}/{file.stem}", {})

    def takes_at(self, seat: str) -> dict[str, dict[str, Any]]:
        """The facts of each speaker that was measured there."""
        keys = {key: key.partition("/") for key in self.takes}
        return {name: self.takes[key] for key, (name, _, at) in keys.items() if at == seat}

    def has(self, speaker: str, seat: str) -> bool:
        return self.file(speaker, seat).exists()

    def require_savable(self, speakers: Iterable[str], seats: Iterable[str]) -> None:
        """Before any sound or analysis: refuse takes that could not be stored afterwards."""
        seats, stored = list(seats), [key.partition("/") for key in self.takes]
        require_speaker_names(speakers, [speaker for speaker, _, _ in stored])
        earlier = [seat for _, _, seat in stored]
        require_storable(seats, "seat", "rename its recording", stored=earlier, suffix=".wav")
        takes = [self.file(name, seat) for seat in seats for name in self.takes_at(seat)]
        for path in (*takes, self.path / RECORD):
            require_replaceable(path)

    def set_mic_cal(self, source: Path) -> None:
        """Keep a copy of the calibration with the next seat that is saved."""
        curve = read_calibration(source)
        if self.mic_cal and self.mic_cal.exists():
            require(
                read_calibration(self.mic_cal).same_as(curve),
                f"{source}: {self.path} was measured with another calibration;"
                " leave `mic_cal` out, or use a new folder",
            )
            return
        require(
            not (self.told and (self.path / MIC_CAL).exists())
            or read_calibration(self.path / MIC_CAL).same_as(curve),
            f"{source}: {self.path} holds another calibration as {MIC_CAL}; name this one in its"
            f" {FILE_NAME}",
        )
        self._new_calibration = read_bytes(source)
        self.setup["mic_cal"] = source.name

    def save(
        self, seat: str, impulses: Mapping[str, tuple[Array, int, dict[str, Any]]], force: bool
    ) -> None:
        """Store each speaker's samples, rate and facts at one seat: all of them, or none."""
        files = {
            name: (wav_bytes(samples, rate), facts)
            for name, (samples, rate, facts) in impulses.items()
        }
        self._store(seat, files, force)

    def save_moving(
        self, seat: str, tables: Mapping[str, tuple[str, dict[str, Any]]], force: bool
    ) -> None:
        """As `save`, for the text and the facts of each moving-microphone average."""
        files = {
            name: (text.encode(), facts | {"moving": True})
            for name, (text, facts) in tables.items()
        }
        self._store(seat, files, force)

    def _store(
        self, seat: str, files: Mapping[str, tuple[bytes, dict[str, Any]]], force: bool
    ) -> None:
        takes = self.takes | {
            f"{name}/{seat}": facts | self._swept_on(name) for name, (_, facts) in files.items()
        }
        paths = {name: Folder(self.path, takes).file(name, seat) for name in files}
        replaced = {self.file(name, seat) for name in files if self.has(name, seat)}
        replaced -= set(paths.values())  # leaves those that were taken by the other method
        for path in replaced:
            require(force, f"{path}: already exists; add `force=True` to replace it")
        moving = any(facts.get("moving") for facts in takes.values())
        version, setup, told = 2 if moving else 1, self.setup, None
        check_outputs(paths.values(), force=force)
        with Outputs(force=True) as outputs:
            check_outputs([self.path / RECORD], force=bool(self.takes) or force)
            for name, (data, _) in files.items():
                outputs.write(paths[name], data)
            for path in replaced:
                outputs.remove(path)
            if self._new_calibration:
                check_outputs([self.path / MIC_CAL], force=bool(self.takes) or force)
                outputs.write(self.path / MIC_CAL, self._new_calibration)
            if self._may_write_room_file():
                staged = {paths[name]: outputs.stage(paths[name]) for name in files}
                told = self._write_room_file(outputs, takes, staged)
                version, setup = FORMAT_VERSION, measured_part(self.setup, told, self.path)
            record = {"format": FORMAT, "format_version": version, "setup": setup, "takes": takes}
            outputs.write(self.path / RECORD, json.dumps(record, indent=1, allow_nan=False) + "\n")
        self.takes, self.told = takes, told or self.told
        self._stored_setup, self._new_calibration = dict(self.setup), None

    def _swept_on(self, speaker: str) -> dict[str, int]:
        """A fact of its take, which stays true when the owner gives the speaker another output."""
        layout = self.setup.get("speakers") if self._may_write_room_file() else None
        output = parse_speakers(str(layout)).get(speaker) if layout else None
        return {} if output is None else {"output": output + 1}

    def rewiring_hazards(self, told: Description) -> list[str]:
        """Each subwoofer that is `told` to be where a main speaker was swept, and it never was."""
        swept = {
            name: {self.facts(take.path).get("output") for take in one.seats.values() if take}
            for name, one in told.speakers.items()
        }
        earlier = [(name, k - 1) for name in swept for k in swept[name] if isinstance(k, int)]
        subs = tuple(name for name, one in told.speakers.items() if one.sub)
        moved = {name: k for name, k in told.outputs.items() if (name, k) not in earlier}
        return Wiring(outputs=tuple(earlier), subs=subs).hazards(moved)

    def _may_write_room_file(self) -> bool:
        """Takes through a filter are not those of the speakers. A preset of that name stays."""
        file = self.path / FILE_NAME
        is_free = not file.exists() or is_room_file(file)
        return self.writes_room_file and is_free and not self.setup.get("filter_sha256")

    def _write_room_file(
        self, outputs: Outputs, takes: dict[str, dict[str, Any]], staged: dict[Path, Path]
    ) -> Description:
        """With the `staged` takes and what flags have changed. It is read again first, since the
        owner may have edited it meanwhile."""
        file, stored = self.path / FILE_NAME, Folder(self.path, takes)
        exists = file.exists()
        told = read_room_file(file, whole=False) if exists else Description()
        changed = {
            k: v for k, v in self.setup.items() if not exists or self._stored_setup.get(k) != v
        }
        for key, facts in takes.items():
            path = stored.file(*key.split("/", 1))
            if path in staged or (not exists and path.exists()):
                told = with_take(told, path, staged.get(path, path), facts)
        told = with_setup(told, changed, self.path)
        outputs.write(file, changed_text(told, file) if exists else new_text(told, file, {}))
        return told
