"""The level of the subwoofers against the mains, as a receiver's own setup would find it."""

from dataclasses import replace

import numpy as np

from roomeq.acoustics.grid import CENTRES_HZ, Bands, log_spaced
from roomeq.acoustics.phase import BASS_HZ
from roomeq.core.routing import MOST_TRIM_DB, Routing
from roomeq.equalizer.joint.system import System
from roomeq.equalizer.speaker.seats import Seats

TOO_LOW_DB, TOO_HIGH_DB = 4, 15  # of the subs: below the mains, and above what is of any use
_FAINT_DB = 15  # below the loudest sub: more than any place in a room explains
_TOP_HZ = 80  # of the subs' band, whatever the crossover
_FOR_DIPS_DB = 4  # the subs are usually boosted that much more than the mains
_INSIDE = 1.25  # a third of an octave inside a usable range, a speaker has its full level


def matching_trim_db(system: System) -> float:
    """The gain that puts the subs' bass on the target, where the quietest main sets its level."""
    if not (system.subs and system.mains):
        return 0.0
    mains_db = min(_main_level_db(system.speakers[name]) for name in system.mains)
    return round(float(np.clip(mains_db - _subs_level_db(system), -MOST_TRIM_DB, MOST_TRIM_DB)), 2)


def useful_level_db(routing: Routing) -> float:
    """Above the mains, at which the subs carry all the inputs and peak no higher than a main."""
    sent = replace(routing, sub_trim_db=0).plain_gains(np.zeros(1)).real[:, 0] @ routing.mixer()
    return float(20 * np.log10(sent.max()) + _FOR_DIPS_DB)


def faint_subs_db(subs: list[Seats]) -> dict[str, float]:
    """Those that are far quieter than the loudest, each with how far."""
    levels_db = {sub.name: float(sub.levels_db.mean()) for sub in subs}
    below_db = {name: max(levels_db.values()) - db for name, db in levels_db.items()}
    return {name: db for name, db in below_db.items() if db > _FAINT_DB}


def _main_level_db(main: Seats) -> float:
    """Without the bands in which it is rolling off."""
    centres_hz = main.level_bands.centres_hz
    plays = centres_hz >= min(_INSIDE * main.usable.low_hz, centres_hz[-1])
    return float(main.level_bands.gain_db(main.power)[:, plays].mean() + main.levels_db.mean())


def _subs_level_db(system: System) -> float:
    """With each sent its share. Subs that cancel each other are not the quieter for that."""
    low_hz = _INSIDE * min(system.speakers[name].usable.low_hz for name in system.subs)
    centres_hz = log_spaced(low_hz, max(_TOP_HZ, _INSIDE * low_hz), 6)
    bands = Bands(centres_hz, 1 / 3, system.known_hz(system.subs))
    parts = np.array([system.bass[name] for name in system.subs]) / len(system.subs)
    powers = np.abs(parts.sum(axis=0)) ** 2, np.sum(np.abs(parts) ** 2, axis=0)
    above_the_bass = (0, 0), (0, len(CENTRES_HZ) - len(BASS_HZ))
    return max(float(bands.gain_db(np.pad(power, above_the_bass)).mean()) for power in powers)
