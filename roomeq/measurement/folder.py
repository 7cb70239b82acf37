"""The measurement folder: DIR/<speaker>/<seat>.wav, and a JSON of how they were taken.

A moving microphone's average is <seat>.txt. Only a folder that has one is of version 2.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from roomeq.core.arrays import Array
from roomeq.core.errors import RoomeqError, require
from roomeq.io.audio.audiofile import wav_bytes
from roomeq.io.inputs import read_bytes, read_text
from roomeq.io.outputs import Outputs
from roomeq.readers.curves import read_calibration

FORMAT, FORMAT_VERSION = "roomeq-measurements", 2
RECORD, MIC_CAL = "measurements.json", "mic-calibration.txt"


@dataclass
class Folder:
    """`takes` maps "speaker/seat" to its facts. The stored responses are not calibrated."""

    path: Path
    takes: dict[str, dict[str, Any]] = field(default_factory=dict)
    setup: dict[str, Any] = field(default_factory=dict)
    _new_calibration: bytes | None = None

    @classmethod
    def open(cls, path: Path) -> "Folder":
        """The folder at `path`, which is empty if nothing has been measured into it."""
        require(not path.is_file(), f"{path}: is a file; name a folder for the measurements")
        source = path / RECORD
        if not source.is_file():
            return cls(path)
        try:
            record = json.loads(read_text(source))
            if not isinstance(record, dict) or record.get("format") != FORMAT:
                return cls(path)
            require(
                record["format_version"] <= FORMAT_VERSION,
                f"{source}: was written by a newer roomeq; upgrade roomeq to read it",
            )
            takes = {str(name): dict(facts) for name, facts in record["takes"].items()}
            return cls(path, takes, dict(record["setup"]))
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise RoomeqError(
                f"{source}: is damaged; restore it, or remove it to use the responses alone"
            ) from error

    @property
    def mic_cal(self) -> Path | None:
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
        takes = self.takes | {f"{name}/{seat}": facts for name, (_, facts) in files.items()}
        paths = {name: Folder(self.path, takes).file(name, seat) for name in files}
        replaced = {self.file(name, seat) for name in files if self.has(name, seat)}
        replaced -= set(paths.values())  # leaves those that were taken by the other method
        for path in replaced:
            require(force, f"{path}: already exists; add `force=True` to replace it")
        moving = any(facts.get("moving") for facts in takes.values())
        record = {"format": FORMAT, "format_version": FORMAT_VERSION if moving else 1}
        record |= {"setup": self.setup, "takes": takes}
        with Outputs(force=bool(self.takes) or force) as index, Outputs(force=force) as outputs:
            index.write(self.path / RECORD, json.dumps(record, indent=1, allow_nan=False) + "\n")
            for name, (data, _) in files.items():
                outputs.write(paths[name], data)
            if self._new_calibration:
                index.write(self.path / MIC_CAL, self._new_calibration)
        for path in replaced:
            path.unlink()
        self.takes = takes
        self._new_calibration = None
