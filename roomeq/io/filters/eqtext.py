"""REW's filter settings and Equalizer APO's configuration, as a filter.

Equalizer APO passes over a line that it cannot read. Here such a line is an error.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.errors import RoomeqError, require
from roomeq.core.filter import MAX_CHANNELS, Filter
from roomeq.core.speakers import in_channel_order
from roomeq.io.filters.chain import Chain, render
from roomeq.io.filters.eqlines import NOT_A_MICROPHONE, ConfigLine, lines_of
from roomeq.io.filters.sections import MAX_GAIN_DB, NUMBER, number, read_section

_USUAL_RATE_HZ = 48_000
_ALL: tuple[str, ...] = ()
_SPEAKERS = {name: name for name in ("L", "R", "C", "LFE", "SL", "SR")} | {
    "1": "L",
    "2": "R",
    "SUB": "LFE",
    "RL": "BL",
    "RR": "BR",
    "RC": "BC",
}
# REW's equalisers whose sections are Equalizer APO's, and those of which only the peaks are.
_SAME_SECTIONS = re.compile(r"(generic ?)?(generic|extended)|(behringer )?fbq2496", re.I)
_SAME_PEAKS = re.compile(r"(minidsp|tmreq|ada\b|audiotec|(generic )?configurable peq).*", re.I)
_SHAPING = "filter", "graphiceq", "convolution", "delay"
_MOST_LINES, _MOST_FILES_DEEP = 2000, 20
_LONGEST_DELAY = {"ms": 10_000, "samples": 500_000}


@dataclass(frozen=True)
class _Step:
    speakers: tuple[str, ...]
    chain: Chain


def read_filter_text(path: Path, rate: int | None, read_fir: Callable[[Path], Filter]) -> Filter:
    """At `rate`, unless it convolves with a file that `read_fir` finds at another."""
    script = _Script(read_fir)
    script.run((path,), _ALL)
    require(script.steps, f"{path}: has no filter that is switched on; export it again")
    script.check_device()
    speakers, names = script.speakers(path)
    chains = [
        sum((s.chain for s in script.steps if not s.speakers or speaker in s.speakers), Chain())
        for speaker in speakers
    ]
    require(
        all(abs(chain.gain_db) <= MAX_GAIN_DB for chain in chains),
        f"{path}: its Preamp lines add up to more than {MAX_GAIN_DB} dB; correct them",
    )
    rate = script.rate or rate or _USUAL_RATE_HZ
    eq = Filter(render(chains, rate), rate, names, name=str(path), notes=tuple(script.notes))
    eq = eq.with_latency(min(chain.latency_s for chain in chains))  # APO matches no channels
    return eq if script.rate else eq.made_by(partial(render, chains))


class _Script:
    """Collects what the lines do to which speakers."""

    def __init__(self, read_fir: Callable[[Path], Filter]) -> None:
        self.steps: list[_Step] = []
        self.notes: list[str] = []
        self.rate: int | None = None  # of the files that it convolves with
        self._read_fir, self._lines = read_fir, 0
        self._stereo_on_all: ConfigLine | None = None
        self._devices: dict[str, ConfigLine] = {}  # the first line that names each
        self._on_every_device: ConfigLine | None = None  # a line that is more than a preamp

    def run(
        self, files: tuple[Path, ...], selected: tuple[str, ...], *, on_device: bool = False
    ) -> None:
        """The last of `files`, which include one another. Its choices of channels and of a device
        end with it."""
        equaliser, included_on_device = "Generic", on_device
        for line in lines_of(files[-1]):
            self._lines += 1
            require(self._lines <= _MOST_LINES, f"{files[0]}: has over {_MOST_LINES} commands")
            if line.command in _SHAPING and not on_device:
                self._on_every_device = line
            if line.command == "device":
                on_device = self._names_a_device(line) or included_on_device
            elif line.command == "channel":
                selected = _channels(line)
            elif line.command == "equaliser":
                equaliser = line.text
                if "configurable" in equaliser.lower():
                    self.notes.append(
                        f"{line.where}: Q is read as in Equalizer APO, as the frequency over the"
                        " bandwidth at half the gain; check that REW's Configurable PEQ was set so"
                    )
            elif line.command == "include":
                require(
                    len(files) < _MOST_FILES_DEEP,
                    f"{line.where}: the files include one another without end; remove the line",
                )
                self.run((*files, _existing(line)), selected, on_device=on_device)
            elif line.command == "convolution":
                self._convolve(line, selected)
            elif chain := self._chain(line, equaliser):
                self.steps.append(_Step(selected, chain))

    def _names_a_device(self, line: ConfigLine) -> bool:
        name = " ".join(line.text.lower().split())
        if name != "all":
            self._devices.setdefault(name, line)
        return name != "all"

    def check_device(self) -> None:
        """A configuration for one device is one filter. Of several, roomeq cannot choose."""
        if not self._devices:
            return
        first, *others = self._devices.values()
        if other := others[0] if others else self._on_every_device:
            raise RoomeqError(
                f"{first.where}: this part is for the device {first.text[:40]!r}, but"
                f" {other.where} is for {'another' if others else 'every device'}; copy the lines"
                " for your loudspeakers, without Device:, into a file of their own"
            )
        self.notes.append(f"{first.where}: the filter is meant for the device {first.text[:80]!r}")

    def speakers(self, path: Path) -> tuple[list[str], tuple[str, ...]]:
        """As the steps call them, and as the filter will. Left and right are always there."""
        used = {speaker for step in self.steps for speaker in step.speakers}
        if not used:
            return ["all"], ()
        others = used - {"L", "R"}
        if others and self._stereo_on_all:
            raise RoomeqError(_which_channels(self._stereo_on_all))
        numbers = [int(speaker) for speaker in others if speaker.isdecimal()]
        if not numbers:
            speakers = in_channel_order(used | {"L", "R"})
            return speakers, tuple(speakers)
        require(
            len(numbers) == len(others),
            f"{path}: which speaker is channel {min(numbers)} depends on the device; give all"
            " channels by name, or all by number",
        )
        names = tuple(f"ch{k + 1}" for k in range(max(numbers)))
        return ["L", "R", *map(str, range(3, len(names) + 1))], names

    def _chain(self, line: ConfigLine, equaliser: str) -> Chain | None:
        if line.command == "filter":
            section = read_section(line.text, line.where, self.notes)
            if section is None:
                return None
            require(
                _SAME_SECTIONS.fullmatch(equaliser)
                or (section.kind == "PK" and _SAME_PEAKS.fullmatch(equaliser)),
                f"{line.where}: the equaliser {equaliser[:40]!r} may shape this filter in its own"
                " way; in REW, choose the Generic equaliser, or export the filters' impulse"
                " response as a WAV",
            )
            return Chain(sections=[section])
        if line.command == "preamp":
            return Chain(gain_db=_quantity(line, "db", "-6.5 dB")[0])
        if line.command == "delay":
            return _delay(line)
        if line.command == "graphiceq":
            return Chain(curves=[_curve(line)])
        if (line.command, line.text) in (("if", NOT_A_MICROPHONE), ("endif", "")):
            return None  # any other If, and any Else, is refused
        what = f"{line.command.capitalize()}:" if line.command else line.text[:30]
        raise RoomeqError(
            f"{line.where}: roomeq cannot follow {what!r}; put # before the line if the sound does"
            " not need it, or export the filter as a WAV"
        )

    def _convolve(self, line: ConfigLine, selected: tuple[str, ...]) -> None:
        """The file's channels are dealt out to the selected speakers in turn."""
        fir = self._read_fir(_existing(line))
        require(not fir.routing, f"{line.where}: {fir.name} mixes channels; give it by itself")
        require(
            self.rate in (None, fir.rate),
            f"{line.where}: {fir.name} is at {fir.rate} Hz, and the file before it at {self.rate};"
            " use files of one rate",
        )
        self.rate = fir.rate
        if selected == _ALL and fir.channels > 1:
            require(fir.channels == 2, _which_channels(line))
            selected, self._stereo_on_all = ("L", "R"), line
        for k, speakers in enumerate([(speaker,) for speaker in selected] or [_ALL]):
            chain = Chain(responses=[fir.taps[:, k % fir.channels]], latency_s=fir.latency_s)
            self.steps.append(_Step(speakers, chain))


def _which_channels(line: ConfigLine) -> str:
    return f"{line.where}: which speakers it is for depends on the device; put Channel: before it"


def _existing(line: ConfigLine) -> Path:
    require(line.file.is_file(), f"{line.where}: there is no file {line.file}; check the name")
    return line.file


def _channels(line: ConfigLine) -> tuple[str, ...]:
    words = line.text.upper().replace(",", " ").split()
    if "ALL" in words:
        return _ALL
    numbers = set(map(str, range(1, MAX_CHANNELS + 1)))
    require(
        words and set(words) <= {*_SPEAKERS, *numbers},
        f"{line.where}: {line.text[:30]!r} are not channels; use all, numbers, or L R C LFE RL RR"
        " RC SL SR",
    )
    return tuple(dict.fromkeys(_SPEAKERS.get(word, word) for word in words))


def _quantity(line: ConfigLine, units: str, example: str) -> tuple[float, str]:
    found = re.fullmatch(rf"({NUMBER})\s*({units})", line.text, re.I)
    if not found:
        raise RoomeqError(f"{line.where}: {line.text[:30]!r} is not understood; write {example}")
    return number(found[1]), found[2].lower()


def _delay(line: ConfigLine) -> Chain:
    value, unit = _quantity(line, "ms|samples", "2.5 ms, or 120 samples")
    require(
        0 <= value <= _LONGEST_DELAY[unit],
        f"{line.where}: a delay must be from 0 to {_LONGEST_DELAY[unit]} {unit}; correct it",
    )
    return Chain(delay_s=value / 1000) if unit == "ms" else Chain(delay_samples=value)


def _curve(line: ConfigLine) -> Array:
    """(points, 2): Hz, rising, and dB."""
    pairs = [pair.strip() for pair in line.text.split(";") if pair.strip()]
    wrong = f"{line.where}: write a GraphicEQ as pairs of Hz and dB, as in 25 -3; 40 1.5"
    require(pairs and all(re.fullmatch(rf"{NUMBER}\s+{NUMBER}", p, re.I) for p in pairs), wrong)
    points = np.array(sorted([number(word) for word in pair.split()] for pair in pairs))
    in_range = np.isfinite(points).all() and np.abs(points[:, 1]).max() <= MAX_GAIN_DB
    require(in_range and points[0, 0] > 0, wrong)
    return points
