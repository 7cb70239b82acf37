"""Named settings: `key = value` text, with the flags of `roomeq design` as keys."""

import json
import os
import re
from dataclasses import fields
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from roomeq.core.errors import RoomeqError, require
from roomeq.io.bundled import bundled
from roomeq.io.inputs import PathLike, read_settings
from roomeq.report.flags import FLAGS, with_flags
from roomeq.workflow.settings import NAMED_TARGETS, Settings

FORMAT_VERSION = 1
_KEYS = {FLAGS[item.name].removeprefix("--"): item.name for item in fields(Settings)}
_SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_QUOTES = "\"'\u201c\u201d\u2018\u2019"
_QUOTED_OR_COMMENT = re.compile(r'("[^"]*")|(?:^|\s)[#;].*')


def preset_names() -> list[str]:
    return sorted(path.stem for path in bundled("presets").glob("*.toml"))


def load_preset(name: PathLike) -> Settings:
    """The settings of a bundled preset, or of a file."""
    path = Path(name)
    if not path.is_file():
        names, wanted = preset_names(), str(name).casefold()
        require(
            wanted in names,
            f"{name}: no such preset or file;{_suggestion(wanted, names)}"
            f" the presets are {', '.join(names)}",
        )
        path = bundled("presets") / f"{wanted}.toml"
    values: dict[str, Any] = {}
    for number, line in enumerate(read_settings(path).split("\n"), 1):
        try:
            _read_line(line, values, path.parent)
        except RoomeqError as error:
            raise RoomeqError(f"{path}: line {number}: {_with_keys(error)}") from error
    require(values, f"{path}: holds no settings; write lines such as max-boost = 3")
    try:
        return Settings(**values)
    except RoomeqError as error:
        raise RoomeqError(f"{path}: {_with_keys(error)}") from error


def preset_text(settings: Settings) -> str:
    """What `load_preset` reads as these settings. A target file is named as from the preset."""

    def written(value: object) -> str:
        if isinstance(value, tuple):
            return f"[{', '.join(map(written, value))}]"
        if isinstance(value, float):  # with a fourth decimal, 1.125 cannot be thousands
            return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value))
        return json.dumps(value, ensure_ascii=False)

    usual = Settings()
    lines = [
        f"{key} = {written(getattr(settings, name))}"
        for key, name in _KEYS.items()
        if getattr(settings, name) != getattr(usual, name)
    ]
    return "\n".join([f"format-version = {FORMAT_VERSION}", *lines, ""])


def _with_keys(error: RoomeqError) -> str:
    """The message in a preset's own words, which are the flags without their dashes."""
    return re.sub(r"(?<!\S)--(?=[a-z])", "", with_flags(str(error)))


def _suggestion(word: str, known: list[str]) -> str:
    close = get_close_matches(word, known, 1, 0.5)
    return f" did you mean {close[0]}?" if close else ""


def _read_line(line: str, values: dict[str, Any], folder: Path) -> None:
    """More lenient than TOML, so that what a person types (3,5 or an unquoted word) reads right."""
    line = _QUOTED_OR_COMMENT.sub(lambda found: found[1] or "", line).strip()
    if not line:
        return
    parts = re.fullmatch(r"([^=:]+)[=:](.+)", line)
    if not parts:
        raise RoomeqError(f"{line[:40]!r} is not `key = value`; start a comment with #")
    key = re.sub(r"[_ ]", "-", parts[1].strip().strip(_QUOTES).lstrip("-").casefold())
    text = parts[2].strip().strip(_QUOTES).strip().replace("\u2212", "-")
    if key == "format-version":
        require(text == str(FORMAT_VERSION), "this preset is for a newer roomeq; upgrade roomeq")
        return
    name = _KEYS.get(key, key.replace("-", "_"))
    require(
        name in _KEYS.values(),
        f"unknown key {key!r};{_suggestion(key, list(_KEYS))} the keys are the flags of"
        " `roomeq design`",
    )
    require(name not in values, f"{key} is set twice; keep one")
    if name == "target":
        values[name] = _target(text, folder)
    elif name == "main_seat":
        values[name] = text
    elif name == "subs":
        values[name] = [word.strip(_QUOTES + " ") for word in text.strip("[]").split(",")]
    elif name in ("range_hz", "level_range_hz", "weights"):
        values[name] = _list(text)
    else:
        values[name] = _scalar(text)
    if name not in ("max_boost_db", "max_cut_db") or values[name] != 0:
        Settings(**{name: values[name]})  # names the line of a bad value


def _target(text: str, folder: Path) -> str:
    if text.casefold() in NAMED_TARGETS:
        return text.casefold()
    path = folder / os.path.expanduser(text)
    if not os.path.isfile(path):  # it may have been typed on Windows
        path = folder / os.path.expanduser(text.replace("\\", "/"))
    require(
        os.path.isfile(path),
        f"no target or file is called {text!r}; use {', '.join(NAMED_TARGETS)} or a file"
        " beside the preset",
    )
    return str(path)


def _list(text: str) -> list[object]:
    """Beside spaces or semicolons, a bare comma is a decimal mark."""
    text = text.strip("[]() ")
    separator = r"[,;]?\s+|;" if re.search(r"[\s;]", text) else ","
    return [_scalar(cell) for cell in re.split(separator, text)]


def _scalar(text: str) -> object:
    require(
        not re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text),
        f"{text} could be thousands or a fraction; write it without a separator, or shorter",
    )
    try:
        number = float(re.sub(r"(?i)\s*(db|hz)$", "", text).replace(",", "."))
    except ValueError:
        return _SWITCHES.get(text.casefold(), text.casefold())
    return int(number) if number.is_integer() else number
