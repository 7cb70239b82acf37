"""From fitted gains to each speaker's error: against which others, and how sure it is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from roomeq.acoustics.grid import Bands, known_range
from roomeq.acoustics.impulse import signal_to_noise_db
from roomeq.acoustics.response import Response, Room
from roomeq.acoustics.usable import MIN_SNR_DB
from roomeq.core.arrays import Array
from roomeq.equalizer.balance import share_a_scale
from roomeq.equalizer.scoring.gain_fit import GainFit, HeardBands, fit_gains
from roomeq.equalizer.scoring.gains import TOLERANCE_DB, Gain, GainKind, SpeakerGains

NO_SCALE = "the files do not share one scale of level"
# A microphone in another place changes a speaker's level as well as its shape, and no number of
# bands averages that out. So a level is uncertain by this share of the change in shape.
_LEVEL_PER_MISFIT = 0.4
# Beyond this RMS, the microphone is at another seat, or more than a gain has changed. Mains may
# then differ by 8 dB with no fault, and a sum no longer tells which of its speakers has changed.
_MOST_MISFIT_DB = 2.5
_OTHER_SEAT_DB = 2.5  # the uncertainty there of a sub by itself, which still shows a turn of 10 dB


def is_on_one_scale(room: Room) -> bool:
    firsts = [takes[0] for takes in room.speakers.values()]
    return all(map(share_a_scale, [firsts, *room.at_common_seats(list(room.speakers)).values()]))


def clear_bands(take: Response, bands: Bands, range_hz: tuple[float, float]) -> Array:
    """A mask (bands,) of those within `range_hz` that were measured whole, and above the noise."""
    (low_hz, high_hz), (first_hz, last_hz) = range_hz, known_range(take.power)
    centres_hz, half_width = bands.centres_hz, 2 ** (bands.octaves / 2)
    return (
        (centres_hz >= np.maximum(low_hz, first_hz * half_width))
        & (centres_hz <= np.minimum(high_hz, last_hz / half_width))
        & (signal_to_noise_db(take, bands) > MIN_SNR_DB)
    )


def check_gains(
    heard: list[HeardBands], mains: Sequence[str], subs: Sequence[str], *, mixes: bool
) -> SpeakerGains:
    """The speakers of `heard` are the `mains` and then the `subs`. Unless the filter `mixes`, each
    was heard by itself."""
    if not heard:
        return SpeakerGains(untold="nothing was measured by itself and above the noise")
    sources = list(dict.fromkeys(one.source for one in heard))
    measured_mains = [name for name in mains if name in sources]
    untold = None if measured_mains else "no main speaker was measured, to compare the subs with"
    if untold and len(subs) < 2:
        return SpeakerGains(untold=untold)

    def with_subs_as(groups: list[tuple[str, ...]]) -> SpeakerGains:
        levels = _Levels(fit_gains(heard, mains, groups), sources, measured_mains, groups, mixes)
        return SpeakerGains(reference=levels.reference, gains=levels.gains(), untold=untold)

    each = with_subs_as([(name,) for name in subs])
    if untold or not mixes or len(subs) < 2 or all(gain.is_known for gain in each.of_subs):
        return each
    together = with_subs_as([tuple(subs)])
    (of_all,) = together.of_subs
    one_stands_out = any(gain.is_wrong for gain in each.of_subs) and not of_all.is_wrong
    return together if of_all.is_known and not one_stands_out else each


@dataclass(frozen=True, eq=False)
class _Levels:
    """The levels in a `fit`, as weights of its unknowns."""

    fit: GainFit
    inputs: list[str]  # those that were measured
    mains: list[str]  # whose inputs were
    subs: list[tuple[str, ...]]
    mixes: bool

    def gains(self) -> list[Gain]:
        inputs, base = self._input_gains(), self._level(self.reference, self.reference)
        of_input_db = {gain.names: gain.error_db for gain in inputs}
        mains = [self._gain((n,), "main", self._level((n,), ()) - base) for n in self.mains]
        return [
            *inputs,
            *(replace(g, error_db=g.error_db - of_input_db.get(g.names, 0)) for g in mains),
            *(self._gain(g, "sub", self._level(g, self.reference) - base) for g in self.subs),
        ]

    @cached_property
    def reference(self) -> tuple[str, ...]:
        """The mains that the most speakers agree with, and of equals those that changed least. One
        that fits badly would make every level uncertain, so it is left out."""
        fit, names = self.fit, self.mains or [name for group in self.subs for name in group]
        levels = {name: self._level((name,), self.mains) for name in names}
        misfits_db = {name: fit.misfit_db(weights) for name, weights in levels.items()}
        good_db = max(2 * min(misfits_db.values()), TOLERANCE_DB)
        levels_db = {n: fit.value_db(levels[n]) for n in names if misfits_db[n] <= good_db}
        subs_db = [
            fit.value_db(self._level(group, self.mains)) for group in self.subs if self.mains
        ]
        all_db = np.array([*levels_db.values(), *subs_db])
        seats = [of[0] for kind, of in fit.unknowns if kind == "seat"]
        volume_db = fit.value_db(fit.mean_of("seat", seats))
        usual_db = max(
            levels_db.values(),
            key=lambda db: (np.sum(np.abs(all_db - db) <= TOLERANCE_DB), -abs(db + volume_db)),
        )
        return tuple(name for name, db in levels_db.items() if abs(db - usual_db) <= TOLERANCE_DB)

    def _level(self, names: tuple[str, ...], fed_by: Sequence[str]) -> Array:
        """Of speakers with their own inputs. Subs that have none are on those of the mains that
        they are `fed_by`."""
        own = [n for n in names if n in self.mains or (n in self.inputs and not self.mixes)]
        inputs = own or (fed_by if self.mains else self.inputs)
        return self.fit.mean_of("speaker", names) + self.fit.mean_of("input", inputs)

    def _input_gains(self) -> list[Gain]:
        """A main's input is listed only if it is wrong: else its gain counts as the speaker's."""
        if not (self.mixes and self.mains):
            return []
        base = self.fit.mean_of("input", self.reference)
        gains = [
            self._gain((n,), "input", self.fit.mean_of("input", [n]) - base) for n in self.inputs
        ]
        return [gain for gain in gains if gain.is_wrong or gain.names[0] not in self.mains]

    def _gain(self, names: tuple[str, ...], kind: GainKind, weights: Array) -> Gain:
        misfit_db = self.fit.misfit_db(weights)
        uncertainty_db = max(self.fit.standard_error_db(weights), _LEVEL_PER_MISFIT * misfit_db)
        if misfit_db > _MOST_MISFIT_DB:
            is_lone_sub = kind == "sub" and not self.mixes
            uncertainty_db = max(uncertainty_db, _OTHER_SEAT_DB) if is_lone_sub else np.inf
        return Gain(
            names=names,
            kind=kind,
            error_db=self.fit.value_db(weights),
            uncertainty_db=uncertainty_db,
        )
