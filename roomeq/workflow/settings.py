"""What a design is asked to do."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from roomeq.core.errors import argument, require
from roomeq.core.speakers import TIMING_CLAIMS
from roomeq.equalizer.brief import MAX_TAPS, MIN_TAPS, MOST_LATENCY_MS, MOST_SUB_GAIN_DB

# Tilt in dB per octave, and bass shelf in dB.
NAMED_TARGETS = {"flat": (0.0, 0.0), "tilt": (-0.8, 0.0), "room": (-0.8, 3.0)}
_CHOICES: dict[str, tuple[object, ...]] = {
    "method": ("chebyshev", "third-octave"),
    "phase": ("minimum", "crossovers"),
    "position_gain": ("levelled", "fixed", "floating"),
    "crossover_order": (2, 4, 8),
    "null_guard": (True, False),
    "align": (True, False),
    "each_alone": (True, False),
    "joint": (True, False),
    "lfe": (True, False),
    "timing": TIMING_CLAIMS,
    "match_levels": (True, False),
}
_BOUNDS = {
    "tilt_db_per_octave": (-6, 6),
    "shelf_db": (-20, 20),
    "shelf_hz": (20, 2000),
    "taps": (MIN_TAPS, MAX_TAPS),
    "rate": (8000, 384_000),
    "max_boost_db": (0, 60),
    "max_cut_db": (0, 200),
    "max_slope_db_per_octave": (0.5, 1000),
    "max_energy_db": (-60, 40),
    "float_db": (0, 20),
    "crossover_hz": (40, 200),
    "max_latency_ms": (0, MOST_LATENCY_MS),
    "sub_gain_db": (-MOST_SUB_GAIN_DB, MOST_SUB_GAIN_DB),
    "min_boost_width_octaves": (0, 2),
    "highpass_hz": (5, 20_000),
    "lowpass_hz": (20, 40_000),
}


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """None leaves a choice to roomeq. docs/design.md explains each field under its flag."""

    method: str = "chebyshev"
    smoothing: str | float = "variable"
    target: str = "room"
    tilt_db_per_octave: float | None = None
    shelf_db: float | None = None
    shelf_hz: float | None = None
    taps: int | None = None
    rate: int | None = None
    range_hz: tuple[float, float] | None = None
    level_range_hz: tuple[float, float] | None = None
    max_boost_db: float = 6.0
    max_cut_db: float = 20.0
    max_slope_db_per_octave: float | None = None
    max_energy_db: float | None = None
    weights: tuple[float, ...] | None = None
    position_gain: str = "levelled"
    float_db: float = 3.0
    null_guard: bool = True
    match_levels: bool = True
    align: bool = True
    highpass_hz: float | None = None
    lowpass_hz: float | None = None
    crossover_order: int = 4
    min_boost_width_octaves: float = 0.125
    timing: str = "auto"
    each_alone: bool = False
    joint: bool = False
    subs: tuple[str, ...] | None = None
    crossover_hz: float | None = None
    max_latency_ms: float = 30.0
    lfe: bool | None = None
    main_seat: str | None = None
    sub_gain_db: float = 0.0
    phase: str = "minimum"

    def __post_init__(self) -> None:
        for item in fields(self):
            value = getattr(self, item.name)
            if value is not None or item.default is not None:
                object.__setattr__(self, item.name, _checked(item.name, value))
        require(
            self.max_boost_db + self.max_cut_db >= 0.1,
            "`max_boost_db=0` and `max_cut_db=0` leave the filter nothing to do; raise one of them",
        )
        require(
            (self.highpass_hz or 0) * 1.5 < (self.lowpass_hz or math.inf),
            f"{argument('highpass_hz', self.highpass_hz)} and"
            f" {argument('lowpass_hz', self.lowpass_hz)} leave no band between them;"
            " set the lowpass well above the highpass",
        )


def _checked(name: str, value: Any) -> Any:
    """`value` in its one stored form, if it is allowed."""
    if getattr(value, "ndim", None) == 0:  # a numpy scalar
        value = value.item()
    if name in _CHOICES:
        choices = _CHOICES[name]
        _need(value in choices, name, value, " or ".join(map(str, choices)).lower())
        return value
    if name in _BOUNDS:
        return _number(name, value)
    if name == "smoothing":
        return _smoothing(value)
    if name == "subs":
        names = value.split(",") if isinstance(value, str) else value
        listed = isinstance(names, list | tuple) and all(
            isinstance(n, str) and n.strip() for n in names
        )
        _need(listed, name, value, "names of speakers, as in SW1,SW2")
        return tuple(speaker.strip() for speaker in names)
    if name in ("target", "main_seat"):
        return str(value)
    return _numbers(name, value)


def _need(condition: object, name: str, value: object, requirement: str) -> None:
    require(condition, f"{argument(name, value)}: must be {requirement}")


def _number(name: str, value: Any) -> float:
    low, high = _BOUNDS[name]
    _need(_is_number(value) and low <= value <= high, name, value, f"a number from {low} to {high}")
    if name not in ("taps", "rate"):
        return value
    _need(value == int(value), name, value, "a whole number")
    return int(value)


def _smoothing(value: Any) -> str | float:
    if value in ("variable", "none"):
        return value
    text = str(value).removeprefix("1/")
    number = float(text) if text.replace(".", "", 1).isdecimal() else 0
    _need(1 <= number <= 96, "smoothing", value, "variable, none, or N from 1 to 96 for 1/N octave")
    return number


def _numbers(name: str, values: Any) -> tuple[float, ...]:
    """Weights, or the two ends of a range."""
    listed = isinstance(values, list | tuple) and all(map(_is_number, values))
    _need(listed, name, values, "a list of numbers")
    if name == "weights":
        usable = values and min(values) >= 0 and max(values) > 0
        _need(usable, name, values, "0 or more each, and not all 0")
    else:
        rising = len(values) == 2 and 0 <= values[0] < values[1]
        _need(rising, name, values, "two frequencies in Hz, low then high")
    return tuple(map(float, values))


def overridden(settings: Settings, given: Mapping[str, Any]) -> Settings:
    """With the fields that `given` names, unless as None. Its other keys are passed over.

    A new target also replaces the tilt and shelf that shaped the one before.
    """
    if given.get("target"):
        settings = replace(settings, tilt_db_per_octave=None, shelf_db=None, shelf_hz=None)
    names = [item.name for item in fields(Settings) if given.get(item.name) is not None]
    return replace(settings, **{name: given[name] for name in names})
