"""The lines of REW's filter settings and of Equalizer APO's configuration."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from roomeq.core.errors import RoomeqError
from roomeq.io.inputs import read_text

NOT_A_MICROPHONE = 'stage != "capture"'  # the condition of an If
_COMMANDS = (
    r"filter[ \t]*\d*|preamp|channel|delay|graphiceq|convolution|include|device|copy|stage|eval|if"
    r"|elseif|else|endif|vstplugin|loudnesscorrection|equali[sz]er"
)
_COMMAND = re.compile(rf"({_COMMANDS})\s*:\s*(.*)", re.I)
_TELLTALE = re.compile(
    r"^[ \t]*(?:filter[ \t]*\d*[ \t]*:[ \t]*(?:on|off)\b|filter settings file|number\s+enabled\s"
    r"|(?:preamp|graphiceq|convolution|include|equali[sz]er)[ \t]*:)",
    re.I | re.M,
)
_ANY_COMMAND = re.compile(rf"^[ \t]*(?:{_COMMANDS})[ \t]*:", re.I | re.M)
_TAP = re.compile(r"^[ \t]*[-+.]*\d", re.M)
_HEADER = re.compile(r"filter settings file$|room eq v|dated:|notes:", re.I)
_MISTYPED = re.compile(r"preamp\W+\d|.*\bfc\s*\d.*hz", re.I)


@dataclass(frozen=True, kw_only=True)
class ConfigLine:
    """`command` is in lower case with no number, and empty if the line has none that is known."""

    path: Path
    number: int
    command: str
    text: str

    @property
    def where(self) -> str:
        return f"{self.path}, line {self.number}"

    @property
    def file(self) -> Path:
        """That an Include or a Convolution names."""
        return self.path.parent / self.text.strip('"').replace("\\", "/")


def is_filter_text(text: str) -> bool:
    """A line such as "Channel: L" does not tell by itself, since it may head a list of taps."""
    return bool(_TELLTALE.search(text) or (not _TAP.search(text) and _ANY_COMMAND.search(text)))


def lines_of(path: Path) -> Iterator[ConfigLine]:
    """All but comments, and REW's header with its notes and the measurement's name."""
    in_notes = title_next = False
    for number, raw in enumerate(read_text(path).split("\n"), 1):
        text = raw.strip()
        if not text or text.startswith("#"):
            continue
        found = _COMMAND.fullmatch(text)
        if found:
            command = found[1].lower().rstrip("0123456789 \t").replace("z", "s")
            yield ConfigLine(path=path, number=number, command=command, text=found[2])
            in_notes, title_next = False, command == "equaliser"
        elif _HEADER.match(text):
            in_notes = text.lower().startswith("notes")
        elif (in_notes or title_next) and not _MISTYPED.match(text):
            title_next = False
        else:
            yield ConfigLine(path=path, number=number, command="", text=text)


def with_dependencies(path: Path) -> list[Path]:
    """`path`, and all that it includes or convolves with, whether or not those can be read."""
    files, seen = [path], {os.path.realpath(path)}
    for file in files:  # which grows
        with suppress(RoomeqError, OSError, ValueError):
            if file != path or is_filter_text(read_text(file)):
                for line in lines_of(file):
                    named = line.command in ("include", "convolution")
                    if named and os.path.realpath(line.file) not in seen:
                        seen.add(os.path.realpath(line.file))
                        files.append(line.file)
    return files
