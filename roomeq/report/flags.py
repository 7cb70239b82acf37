"""The library's arguments as the command line's flags, for all that is shown to its users."""

import re
from ast import literal_eval
from contextlib import suppress

from roomeq.core.shell import quoted

_SAME_WORD = """
    align bands bass_only before block channels channels_are crossover_order each_alone elements
    exact factorization float_db force input_channel joint lfe main_seat
    match_levels method mic_cal minimize model
    null_guard phase position_gain rate raw_rate ripple ripple_db seconds shelf_hz smoothing
    spacing stopband subs sweep system taps target timing true_stereo weights
"""
FLAGS = {name: "--" + name.replace("_", "-") for name in _SAME_WORD.split()} | {
    "crossover_hz": "--crossover",
    "decay_s": "--decay",
    "device": "--device",
    "encoding": "--format",
    "folder": "-o",
    "gain_db": "--gain",
    "highpass_hz": "--highpass",
    "host": "--to",
    "input_layout": "--input-layout",
    "layout": "--speakers",
    "level_db": "--level",
    "level_range_hz": "--level-range",
    "load_filter(rate=...)": "--filter-rate",
    "lowpass_hz": "--lowpass",
    "max_boost_db": "--max-boost",
    "max_cut_db": "--max-cut",
    "max_energy_db": "--max-energy",
    "max_latency_ms": "--max-latency",
    "max_slope_db_per_octave": "--max-slope",
    "min_boost_width_octaves": "--min-boost-width",
    "output": "-o",
    "range_hz": "--range",
    "shelf_db": "--shelf",
    "with_sum": "--sum",
    "reference": "--reference",
    "sub_gain_db": "--sub-gain",
    "tail": "--tail",
    "sink": "--output",
    "source": "--input",
    "speakers": "--speaker",
    "tilt_db_per_octave": "--tilt",
}
_ARGUMENT = re.compile(r"`(\w+(?:\(\w+=\.\.\.\))?)(?:=([^`]*))?`")


def flag_words(name: str, value: object) -> list[str]:
    """The words that give the argument `name` this value on the command line."""
    flag = FLAGS[name]
    if isinstance(value, bool):
        return [flag if value else f"--no-{flag[2:]}"]
    if isinstance(value, dict):
        return [word for key, item in value.items() for word in (flag, f"{key}={item}")]
    if name in ("subs", "weights") and isinstance(value, tuple | list):
        return [flag, ",".join(value_words(value))]
    return [flag, *value_words(value)]


def value_words(value: object) -> list[str]:
    items = value if isinstance(value, tuple | list) else [value]
    return [f"{item:g}" if isinstance(item, float) else str(item) for item in items]


def with_flags(message: str) -> str:
    """`taps=512` as --taps 512, and `align=False` as --no-align. Other backticks stay."""

    def reworded(found: re.Match[str]) -> str:
        name, written = found.groups()
        if name not in FLAGS:
            return found[0]
        if written is None:
            return FLAGS[name]
        with suppress(ValueError, SyntaxError):  # nan and inf are no literals
            return quoted(*flag_words(name, literal_eval(written)))
        return f"{FLAGS[name]} {written.strip('()[]').replace(',', '')}"

    return _ARGUMENT.sub(reworded, message)
