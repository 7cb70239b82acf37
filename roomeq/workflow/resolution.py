"""From the user's settings to the equalizer's brief: defaults chosen, and the target read."""

from dataclasses import replace
from pathlib import Path

from roomeq.acoustics.curve import Curve
from roomeq.acoustics.response import Room
from roomeq.core.arrays import power_of_two
from roomeq.core.errors import argument, require
from roomeq.equalizer.brief import MAX_TAPS, Brief, Joint, Limits, Scoring
from roomeq.equalizer.crossover import Crossover
from roomeq.equalizer.smoothing import Smoothing
from roomeq.equalizer.target import Target
from roomeq.readers.curves import read_target
from roomeq.workflow.settings import NAMED_TARGETS, Settings

_DEFAULT_RATE_HZ, _MUSIC_RATES_HZ = 48_000, range(44_100, 192_001)
_DEFAULT_SECONDS = 0.68  # resolves 1.5 Hz
_DEFAULT_SHELF_HZ = 100.0


def with_timing_of(room: Room, settings: Settings) -> Settings:
    """Where the settings leave it open, the timing is as the room file has it."""
    told = room.description.timing
    return replace(settings, timing=told) if told and settings.timing == "auto" else settings


def brief_of(settings: Settings, room: Room, curve: Curve | None = None) -> Brief:
    rate = settings.rate or _usual_rate(room)
    scoring = scoring_of(settings, target_of(settings, curve))
    wanted_taps = max(_DEFAULT_SECONDS * rate, 2 * scoring.crossover.ringing_taps(rate))
    return Brief(
        rate=rate,
        taps=settings.taps or min(power_of_two(wanted_taps), MAX_TAPS),
        scoring=scoring,
        limits=limits_of(settings),
        align=settings.align,
        match_levels=settings.match_levels,
        timing=settings.timing,
        each_alone=settings.each_alone,
        joint=_joint_of(settings),
    )


def _joint_of(settings: Settings) -> Joint | None:
    if not settings.joint:
        for name in "subs", "crossover_hz", "lfe", "sub_gain_db":
            require(
                getattr(settings, name) == getattr(Settings(), name),
                f"`{name}` is for a filter that mixes; add `joint=True`, or leave it out",
            )
        require(
            settings.max_latency_ms == Settings().max_latency_ms or settings.phase != "minimum",
            "`max_latency_ms` is for a filter that has a latency; add `joint=True` or"
            " `phase='crossovers'`, or leave it out",
        )
        return None
    for name in (
        "each_alone",
        "highpass_hz",
        "lowpass_hz",
        "max_slope_db_per_octave",
        "max_energy_db",
    ):
        require(
            getattr(settings, name) == getattr(Settings(), name),
            f"`{name}` does not go with `joint`; leave one out",
        )
    return Joint(
        subs=settings.subs,
        crossover_hz=settings.crossover_hz,
        max_latency_s=settings.max_latency_ms / 1000,
        lfe=settings.lfe,
    )


def scoring_of(settings: Settings, target: Target) -> Scoring:
    thirds = settings.method == "third-octave"
    return Scoring(
        target=target.within_reach(settings.max_cut_db),
        smoothing=Smoothing("third-octave" if thirds else settings.smoothing),
        crossover=Crossover(settings.highpass_hz, settings.lowpass_hz, settings.crossover_order),
        range_hz=settings.range_hz,
        level_range_hz=settings.level_range_hz,
        weights=settings.weights,
        one_level=settings.position_gain == "fixed",
        float_db=settings.float_db if settings.position_gain == "floating" else None,
        sub_gain_db=settings.sub_gain_db,
    )


def limits_of(settings: Settings) -> Limits:
    return Limits(
        max_boost_db=settings.max_boost_db,
        max_cut_db=settings.max_cut_db,
        max_slope_db_per_octave=settings.max_slope_db_per_octave,
        max_energy_db=settings.max_energy_db,
        null_guard=settings.null_guard,
        min_boost_width_octaves=settings.min_boost_width_octaves,
    )


def target_of(settings: Settings, curve: Curve | None = None) -> Target:
    """Tilt and shelf options replace those of a named target, and add to a file or a `curve`."""
    name = settings.target
    if name.casefold() not in NAMED_TARGETS:
        require(
            Path(name).exists(),
            f"{argument('target', name)}: no such target or file;"
            f" use {', '.join(NAMED_TARGETS)} or a file",
        )
        curve = read_target(Path(name))
    tilt, shelf_db = NAMED_TARGETS.get(name.casefold(), NAMED_TARGETS["flat"])
    if settings.tilt_db_per_octave is not None:
        tilt = settings.tilt_db_per_octave
    if settings.shelf_db is not None:
        shelf_db = settings.shelf_db
    shelf_hz = settings.shelf_hz or _DEFAULT_SHELF_HZ
    return Target.shaped(curve, tilt_db_per_octave=tilt, shelf_db=shelf_db, shelf_hz=shelf_hz)


def _usual_rate(room: Room) -> int:
    """The commonest rate of the impulse responses (the higher of equals), if music uses it."""
    rates = [r.impulse.rate for group in room.speakers.values() for r in group if r.impulse]
    rates = [rate for rate in rates if rate in _MUSIC_RATES_HZ]
    return max(rates, key=lambda rate: (rates.count(rate), rate), default=_DEFAULT_RATE_HZ)
