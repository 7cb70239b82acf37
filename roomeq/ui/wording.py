"""The library's messages in the page's words: each argument becomes the control that sets it.

A control's label stands in double quotes, which the page turns into a link to it.
"""

import logging
import re
from ast import literal_eval
from collections.abc import Iterable
from contextlib import suppress

from roomeq.core.errors import RoomeqError
from roomeq.report.flags import FLAGS, value_words, with_flags

# By argument: the label of its control, and its unit.
CONTROLS = {
    "align": ("Align the speakers in time", ""),
    "crossover_hz": ("Crossover", "Hz"),
    "device": ("Output device", ""),
    "each_alone": ("Correct each speaker alone", ""),
    "host": ("Export for", ""),
    "input_channel": ("Microphone's channel", ""),
    "joint": ("Joint bass", ""),
    "layout": ("Speakers' outputs", ""),
    "level_db": ("Loudest level", "dBFS"),
    "lfe": ("LFE input", ""),
    "main_seat": ("Main seat", ""),
    "max_boost_db": ("Boost limit", "dB"),
    "max_cut_db": ("Cut limit", "dB"),
    "max_latency_ms": ("Latency limit", "ms"),
    "mic_cal": ("Microphone calibration", ""),
    "model": ("Model", ""),
    "phase": ("Correct the speakers' phase", ""),
    "range_hz": ("Corrected range", "Hz"),
    "rate": ("Sample rate", "Hz"),
    "seconds": ("Length of each sound", "s"),
    "shelf_db": ("Bass", "dB"),
    "sink": ("Output device", ""),
    "smoothing": ("Smoothing", ""),
    "source": ("Microphone", ""),
    "sub_gain_db": ("Sub gain", "dB"),
    "taps": ("Filter length", "taps"),
    "target": ("Load a curve or preset", ""),
    "tilt_db_per_octave": ("Tilt", "dB per octave"),
    "timing": ("Timing", ""),
    "weights": ("Weights of the seats", ""),
}
_SWITCHES = "align|each_alone|joint|phase"
_CHOICES = {"timing='shared'": "one clock", "timing='none'": "none", "smoothing=3": "1/3 octave"}
# Settings that have no control. They come from a preset, which the page can load.
_OF_PRESETS = {
    *("crossover_order", "highpass_hz", "level_range_hz", "lowpass_hz", "max_energy_db"),
    *("max_slope_db_per_octave", "subs"),
}
_TABLE, _FIND, _HOW = '"Speakers and seats"', '"Find the outputs"', '"How to measure"'
_NAME_THE_DEVICE = 'choose the "Output device", and export again'
_OF_A_FILE = re.compile(r"(.+?\.[A-Za-z]\w{1,4})(:? .*)")
_ARGUMENT = re.compile(r"`(\w+)(?:=([^`]*))?`")

# Patterns, and what replaces them, in order. Their sentences would not survive a swap of words.
_PHRASES = {
    # Commands
    r" (from|of) `roomeq devices`": "",
    r"`roomeq devices` lists": '"Output device" has',
    r"first run `roomeq install --remove`": 'first press "Remove"',
    r"Or let `roomeq install`": 'Or let "Install this filter"',
    r"; see `roomeq inspect`| \(see `roomeq inspect`\)": "",
    r"settle it once with `roomeq room`, or .*": f"settle it under {_TABLE}",
    r", and give this one to `roomeq verify`": "",
    r"give a recorded sweep to `roomeq deconvolve`": 'press "Measure my room"',
    r"subwoofers alone with its `reference`": f"for subwoofers alone, choose that under {_HOW}",
    r"`roomeq measure`": '"Measure my room"',
    r", and run this again": ", and try again",
    # Files and their speakers
    r"use a filter for those channels, or if they are really others, name them as in `[^`]*`": (
        'if these are subwoofers, tick "Joint bass" and play the example tune; if they are your'
        f" left and right speakers, call them L and R under {_TABLE}"
    ),
    r"takes 1 \(LFE\), with none for [^;]*; use a filter for those channels": (
        "is for subwoofers alone, and takes one; play the example tune, or a mono file"
    ),
    r"say what they are with `channels_are.*": "export each channel as a file of its own",
    r"give it with `raw_rate`": "export it as a WAV file",
    r"to use it all the same, give (`speakers=[^`]*`|patterns like .*)": "choose another project",
    r"name another project": "choose another project",
    r"use \w+, \w+, \w+ or a file beside the preset": "choose the preset and its curve together",
    r"`speakers` can choose it": f"it can be chosen under {_TABLE}",
    r"give (`subs=[^`]*` or|it) sub = true in the room file": f"say so under {_TABLE}",
    r"name (subwoofers|one) with `subs`": rf"name \1 under {_TABLE}",
    r"design with `speakers=[^`]*` alone": f"keep only L and R under {_TABLE}",
    r"fewer `speakers`": f"fewer speakers under {_TABLE}",
    r"with `speakers`": f"under {_TABLE}",
    r"give `mic_cal` the file": 'under "Microphone calibration", choose the file',
    r"leave `mic_cal` out": 'choose that one under "Microphone calibration"',
    r"`mic_cal` is not": "the calibration is not",
    r"with (`mic_cal`|`target`)": r"under \1",
    r"add `force=True` to replace it": 'tick "Replace files of that name"',
    r"and add `force=True`": 'and tick "I have turned it down"',
    # Devices and outputs
    r"export with `device='NAME'`, a name from .* sinks": f"{_NAME_THE_DEVICE}.",
    r"export with `device` and words of its name in Windows' sound settings": _NAME_THE_DEVICE,
    r", or with `channels=4`, FL FR RL RR": f". If the device has FL FR RL RR, {_NAME_THE_DEVICE}",
    r"for such a card, export with `channels=4`": f"for such a card, {_NAME_THE_DEVICE}",
    r" and the device's `channels`|, and leave `channels` out": "",
    r"give (`device`|`host`) one": r"under \1, choose one",
    r"leave the filter out, or remove the installed one": 'first press "Remove"',
    r"leave the filter out, or choose the real `sink`": 'choose the real "Output device"',
    r"give each speaker's output, as in `layout=[^`]*`": f"press {_FIND}",
    r"check them, and number the speakers in `layout`": f"check them with {_FIND}",
    r"look their numbers up in Audio MIDI Setup.*": f"check them with {_FIND}",
    r"(with|as) `(sink|source|device)(=[^`]*)?`": r"under `\2`",
    r"the outputs are those that were measured": "the outputs are those under System",
    r"^Outputs: .* mixed to ": "Outputs: ",
    r": is not connected": " is not connected",
    r"this plays behind it, on": "the page goes around it, straight to",
    r"the host's own buffers add to that": "the player adds a little to that",
    r"(the volume of .*, so that nothing gets louder)$": r"\1; the sound settings raise it again",
    r"undid the desktop's routing that an earlier roomeq had left": (
        "roomeq was ended while it played the system's sound; the computer has its sound back now"
    ),
    r"choose a `sink`": "choose an `sink`",
    r"`system`: is for Linux; .*": (
        'the system\'s sound plays here only on Linux; press "Add music", or install the filter'
    ),
    r"`system`": "the system's sound",
    # Measuring
    r"^With `joint`, roomeq sends": "With joint bass, roomeq sends",
    r"give `reference` a main speaker and its output, as in L=1": (
        f"add a main speaker under System, and choose subwoofers alone under {_HOW}"
    ),
    r"measure with `with_sum`": f"choose sums under {_HOW} for a new room",
    r"(use )?longer `seconds`": 'raise "Length of each sound"',
    # Settings
    r"`host='([\w-]+)'`": r"for \1",
    r"use more `taps`": "raise `taps`",
    r"Design with more `taps`": "Raise `taps`",
    r"\b(the|that|a) (`(?:highpass_hz|level_range_hz)`)": r"\2",
    rf"leave (?:`({_SWITCHES})` out|out `({_SWITCHES})`)": r"untick `\1\2`",
    r"(design without|leave out) `timing='none'`": 'set "Timing" to automatic',
    r"(give|add) (`\w+=True`)": r"tick \2",
    r"give (`\w+=[^`]*`|`main_seat`)": r"use \1",
    r"` `rate=": "` and `rate=",
}


def for_the_page(message: str) -> str:
    for pattern, replacement in _PHRASES.items():
        message = re.sub(pattern, replacement, message)
    return with_flags(_ARGUMENT.sub(_as_control, message))


def each_once(notes: Iterable[str]) -> list[str]:
    """For the page. Notes that say the same of several files become one."""
    files: dict[str, list[str]] = {}  # by what is said of them
    for note in dict.fromkeys(notes):
        of_a_file = _OF_A_FILE.fullmatch(note)
        file, said = of_a_file.groups() if of_a_file else ("", note)
        files.setdefault(said, []).append(file)
    return [
        for_the_page(first + said + f" (and so for {len(others)} more)" * bool(others))
        for said, (first, *others) in files.items()
    ]


def _as_control(found: re.Match[str]) -> str:
    name, written = found.groups()
    if name in _OF_PRESETS:
        return f"a preset's {FLAGS[name].removeprefix('--')}" + f" = {written}" * bool(written)
    if name not in CONTROLS:
        return found[0]
    label, unit = CONTROLS[name]
    if written in (None, "True", "'crossovers'"):
        return f'"{label}"'
    if written == "False":
        return f'"{label}" off'
    shown = _CHOICES.get(f"{name}={written}") or _value_text(written, name == "range_hz")
    return f'"{label}" at {shown} {unit}'.rstrip()


def _value_text(written: str, is_range: bool) -> str:
    with suppress(ValueError, SyntaxError):  # nan and inf are no literals
        return (" to " if is_range else ", ").join(value_words(literal_eval(written)))
    return written


def message_of(error: Exception) -> str:
    if isinstance(error, OSError):
        return f"{error.filename or 'input or output'}: {error.strerror or error}; check the disk"
    if isinstance(error, RoomeqError):
        return for_the_page(str(error))
    logging.getLogger("roomeq").error("a fault of roomeq", exc_info=error)
    return "roomeq met a fault of its own; its terminal has the details"
