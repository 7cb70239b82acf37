"""Telling a microphone's calibration from a target curve, which looks much the same."""

from pathlib import Path

import numpy as np

from roomeq.core.errors import require
from roomeq.io.inputs import read_text
from roomeq.io.tables.table import read_table
from roomeq.readers.curves import TARGET, kind_of, read_calibration

_BASS_HZ, _MIDDLE_HZ = 40, 2000
_MOST_FALL_DB = 2  # of a microphone, from the one to the other


def require_a_calibration(path: Path) -> None:
    """A curve that is known as a target only by its shape must also fall as no microphone does."""
    curve = read_calibration(path)
    kind, sure = kind_of(read_table(path, read_text(path)), curve)
    bass_db, middle_db = curve.at(np.array([_BASS_HZ, _MIDDLE_HZ]))
    require(
        kind != TARGET or not (sure or bass_db - middle_db > _MOST_FALL_DB),
        f"{path.name}: is a target curve, not a calibration; choose the file that came with the"
        " microphone",
    )
