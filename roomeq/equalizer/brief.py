"""What the equalizer is asked to do, with every default chosen and every file read."""

from dataclasses import dataclass

from roomeq.equalizer.crossover import Crossover
from roomeq.equalizer.smoothing import Smoothing
from roomeq.equalizer.target import Target

MIN_TAPS, MAX_TAPS = 16, 262_144
MOST_LATENCY_MS = 100
MOST_SUB_GAIN_DB = 30  # either way


@dataclass(frozen=True, kw_only=True)
class Scoring:
    """What counts as an error. A range of None is each speaker's own."""

    target: Target
    smoothing: Smoothing
    crossover: Crossover
    range_hz: tuple[float, float] | None
    level_range_hz: tuple[float, float] | None
    weights: tuple[float, ...] | None  # of the seats; None if they count alike
    one_level: bool  # for all seats, so that a far seat is an error
    float_db: float | None  # how far the solver may move a seat's level, if at all
    sub_gain_db: float  # by which the subwoofers were turned up after they were measured


@dataclass(frozen=True, kw_only=True)
class Limits:
    """What a filter may not do, whatever the error."""

    max_boost_db: float
    max_cut_db: float
    max_slope_db_per_octave: float | None
    max_energy_db: float | None
    null_guard: bool
    min_boost_width_octaves: float  # at half power; 0 for no limit


@dataclass(frozen=True, kw_only=True)
class Joint:
    """For a filter that mixes. None leaves a choice to the measurements."""

    subs: tuple[str, ...] | None
    crossover_hz: float | None
    max_latency_s: float
    lfe: bool | None
    reserved_s: float = 0.0  # of that latency, for undoing the phase of crossovers


@dataclass(frozen=True, kw_only=True)
class Brief:
    rate: int
    taps: int
    scoring: Scoring
    limits: Limits
    align: bool
    match_levels: bool
    timing: str  # what the user claims: see `acoustics.timing`
    each_alone: bool
    joint: Joint | None
