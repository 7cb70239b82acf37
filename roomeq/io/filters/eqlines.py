"""The lines of REW's filter settings and of Equalizer APO's configuration."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from roomeq.core.errors import RoomeqError
from roomeq.io.filters import eqtable
from roomeq.io.inputs import read_text
from roomeq.io.tables.characters import plain

NOT_A_MICROPHONE = 'stage != "capture"'  # the condition of an If
_COMMANDS = (
    r"filter[ \t]*\d*|preamp|channel|delay|graphiceq|convolution|include|device|copy|stage|eval|if"
    r"|elseif|else|endif|vstplugin|loudnesscorrection|equali[sz]er"
)
_FILE_COMMANDS = "include", "convolution"
_REMARK = re.compile(r"\s#.*")
_COMMAND = re.compile(rf"({_COMMANDS})\s*:\s*(.*)", re.I)
_TELLTALE = re.compile(
    r"^[ \t]*(?:filter[ \t]*\d*[ \t]*:[ \t]*(?:on|off)\b|filter settings file"
    r"|(?:preamp|graphiceq|convolution|include|equali[sz]er)[ \t]*:"
    rf"|{eqtable.HEADING.pattern}|{eqtable.ROW.pattern})",
    re.I | re.M,
)
_ANY_COMMAND = re.compile(rf"^[ \t]*(?:{_COMMANDS})[ \t]*:", re.I | re.M)
_TAP = re.compile(r"^[ \t]*[-+.]*\d", re.M)
_HEADER = re.compile(r'"?(?:filter settings file$|room eq v|dated:|notes:)', re.I)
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
        written, retyped = (
            self.path.parent / name.strip().strip('"').replace("\\", "/")
            for name in (self.text, plain(self.text))
        )
        return retyped if os.path.exists(retyped) and not os.path.exists(written) else written


def is_filter_text(text: str) -> bool:
    """A line such as "Channel: L" does not tell by itself, since it may head a list of taps."""
    text = plain(text)
    return bool(_TELLTALE.search(text) or (not _TAP.search(text) and _ANY_COMMAND.search(text)))


def lines_of(path: Path) -> Iterator[ConfigLine]:
    """All but comments, and REW's header with its notes and the measurement's name. REW's table of
    filters comes as the `Equaliser:` and `Filter:` lines that say the same."""
    in_notes = title_next = False
    heading = eqtable.USUAL_HEADING
    for line, following in pairwise([*_written_lines(path), None]):
        assert line
        if line.command:
            yield line
            in_notes, title_next = False, line.command == "equaliser"
        elif eqtable.HEADING.match(line.text):
            heading, in_notes, title_next = line.text, False, False
        elif eqtable.ROW.match(line.text):
            text = eqtable.filter_text(line.text, heading, line.where)
            yield replace(line, command="filter", text=text)
            in_notes = title_next = False
        elif _HEADER.match(line.text):
            in_notes = line.text.lower().lstrip('"').startswith("notes")
        elif not title_next and following and eqtable.is_title(line.text, following.text):
            name = line.text.replace("_", " ").strip(' \t,;"')
            if name.lower() != "compound filters":  # the same equaliser's second table
                yield replace(line, command="equaliser", text=name)
        elif (in_notes or title_next) and not _MISTYPED.match(line.text):
            title_next = False
        else:
            yield line


def _written_lines(path: Path) -> Iterator[ConfigLine]:
    """All but empty lines and comments."""
    for number, raw in enumerate(read_text(path).splitlines(), 1):
        text, command = plain(raw).strip(), ""
        if not text.strip(' \t,;"') or text.startswith("#"):
            continue
        if found := _COMMAND.fullmatch(text):
            command = found[1].lower().rstrip("0123456789 \t").replace("z", "s")
            text = _REMARK.sub("", found[2]).rstrip()
        if command in _FILE_COMMANDS:  # a file's name may have any character
            text = raw.partition(":")[2].strip()
        yield ConfigLine(path=path, number=number, command=command, text=text)


def with_dependencies(path: Path) -> list[Path]:
    """`path`, and all that it includes or convolves with, whether or not those can be read."""
    files, seen = [path], {os.path.realpath(path)}
    for file in files:  # which grows
        with suppress(RoomeqError, OSError, ValueError):
            if file != path or is_filter_text(read_text(file)):
                for line in lines_of(file):
                    named = line.command in _FILE_COMMANDS
                    if named and os.path.realpath(line.file) not in seen:
                        seen.add(os.path.realpath(line.file))
                        files.append(line.file)
    return files
