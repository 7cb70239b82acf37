"""Equalizer APO's config.txt: the one that roomeq writes, and how loud the earlier one plays."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from roomeq.devices.mixer.installed import APO_INCLUDE, Place

_NUMBER = r"[-+]?\d+(?:[.,]\d+)?"
_OF_UNKNOWN_GAIN = "Convolution", "VSTPlugin"
_DEEPEST_INCLUDE = 8


def config_text(guid: str, earlier: Path) -> str:
    """The filter alone on one output. Microphones and other outputs keep the earlier settings.

    Equalizer APO cannot say "any other device", so a variable tells whether this one matched.
    """
    lines = [
        "# Written by roomeq install. To get the earlier file back, run: roomeq install --remove",
        "Eval: roomeq=0",
        f"Device: {guid}",
        "Eval: roomeq=1",
        "Device: all",
        "If: roomeq == 1",
        APO_INCLUDE,
        "Else:",
        f"Include: {earlier.name}",
        "EndIf:",
    ]
    return "\r\n".join([*lines, ""])


def is_roomeqs(place: Place) -> bool:
    """Whether config.txt is the one that roomeq wrote, though the owner may have edited it."""
    text = place.config.read_bytes() if place.config.is_file() else b""
    return APO_INCLUDE.encode() in text or place.earlier_config.name.encode() in text


def gain_range_db(config: Path) -> tuple[float, float]:
    """The least that it leaves of music, and the most that it adds to any tone.

    Every line counts, whatever device or condition it is for. With a convolution or a plugin the
    least is not known; those are taken to add nothing, as they would clip.
    """
    preamps_db, gains_db, is_known = [], [0.0], True
    for command, value in _commands(config, _DEEPEST_INCLUDE):
        if command == "Preamp":
            preamps_db += _numbers(rf"^({_NUMBER})", value)
        elif command == "GraphicEQ":
            gains_db += _numbers(rf"({_NUMBER})\s*(?:;|$)", value)
        elif command.startswith("Filter") and value.startswith("ON"):
            gains_db += _numbers(rf"Gain\s+({_NUMBER})", value)
        is_known &= command not in _OF_UNKNOWN_GAIN and "`" not in value
    least_db = sum(min(preamp_db, 0) for preamp_db in preamps_db) if is_known else -math.inf
    return least_db, sum(preamps_db) + max(gains_db)


def _commands(config: Path, depth: int) -> Iterator[tuple[str, str]]:
    try:
        text = config.read_bytes().decode("utf-8-sig", "replace")
    except (OSError, ValueError):  # which Equalizer APO passes over too
        return
    for line in text.splitlines():
        command, _, value = (part.strip() for part in line.partition(":"))
        if command == "Include" and depth:
            yield from _commands(config.parent / value, depth - 1)
        elif not command.startswith("#"):
            yield command, value


def _numbers(pattern: str, text: str) -> list[float]:
    return [float(number.replace(",", ".")) for number in re.findall(pattern, text)]
