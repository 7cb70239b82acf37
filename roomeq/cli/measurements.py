"""The room that a command line names."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import roomeq
from roomeq.cli.options import patterns

if TYPE_CHECKING:
    from roomeq.acoustics.response import Room


def load_room(paths: list[Path], flags: Mapping[str, Any]) -> "Room":
    """`flags` are the command's. They override a room file, and so does --timing auto."""
    room = roomeq.load_measurements(
        paths,
        mic_cal=flags["mic_cal"],
        speakers=patterns(flags["speaker"]),
        channels_are=flags["channels_are"],
        raw_rate=flags["raw_rate"],
    )
    told = replace(room.description, timing=None) if flags["timing"] else room.description
    return replace(room, description=told)
