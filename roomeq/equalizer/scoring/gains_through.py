"""Each speaker's gain, from the inputs that were measured through a filter."""

from collections.abc import Iterator, Mapping

import numpy as np

from roomeq.acoustics.grid import CENTRES_HZ, Bands, log_spaced
from roomeq.acoustics.phase import BASS_HZ
from roomeq.core.arrays import Array
from roomeq.core.speakers import same_speaker
from roomeq.equalizer.crossover import Crossover
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.gain_check import NO_SCALE, check_gains, clear_bands, is_on_one_scale
from roomeq.equalizer.scoring.gain_fit import HeardBands
from roomeq.equalizer.scoring.gains import SpeakerGains
from roomeq.equalizer.scoring.prediction import Prediction, gains_on_cells

# Bands are narrow in the bass, to tell the subs apart, and wide where a few cm change the detail.
# They end where the microphone's direction begins to matter.
_NARROW_HZ, _WIDE_HZ = log_spaced(20, 250, 6), log_spaced(315, 5100, 2)
_BANDS = Bands(
    np.concatenate([_NARROW_HZ, _WIDE_HZ]),
    np.repeat([1 / 6, 1 / 2], [len(_NARROW_HZ), len(_WIDE_HZ)]),
)


def gains_through(result: Evaluation, beyond_db: Mapping[str, float]) -> SpeakerGains | None:
    """`result.room` was measured through the filter. None if there is one speaker only.

    The filter expects some speakers to be `beyond_db` louder than `result` predicts them.
    """
    mixes, before = bool(result.filter.routing), result.timing.room
    if len(result.speakers) == 1 and not mixes:
        return None
    if not (is_on_one_scale(result.room) and is_on_one_scale(before)):
        return SpeakerGains(untold=NO_SCALE)
    are_subs = set(map(same_speaker, result.filter.matrix.subs if mixes else before.subs))
    subs = [name for name in result.speakers if same_speaker(name) in are_subs]
    mains = [name for name in result.speakers if name not in subs]
    expected = {name: 10 ** (beyond_db.get(name, 0) / 20) for name in mains + subs}
    return check_gains(list(_heard(result, expected)), mains, subs, mixes=mixes)


def _heard(result: Evaluation, expected: dict[str, float]) -> Iterator[HeardBands]:
    """`expected` has each speaker's amplitude against the prediction, in the order of the fit."""
    for prediction in result.inputs or [p for p in result.sums if len(p.transfer.inputs) == 1]:
        name, transfer = prediction.name, prediction.transfer
        takes = result.room.takes_of(name)
        placed = np.array(  # (speakers that this input feeds, all speakers)
            [[gain * (to == fed) for to, gain in expected.items()] for fed in transfer.speakers]
        )
        for row, seat in enumerate(transfer.seats):
            if seat not in takes:
                continue
            if result.filter.routing:
                on_cells = _mixed_products(prediction, row)
            else:
                on_cells = _plain_power(result, name, row)[None, None]
            products = placed.T @ _BANDS.mean(on_cells).transpose(2, 0, 1) @ placed
            clear = clear_bands(takes[seat], _BANDS, transfer.range_hz)
            clear &= np.isfinite(products).all(axis=(1, 2))
            if clear.any():
                yield HeardBands(
                    source=name,
                    seat=takes[seat].seat,
                    products=products[clear],
                    measured_db=_BANDS.gain_db(takes[seat].power)[clear],
                )


def _plain_power(result: Evaluation, name: str, row: int) -> Array:
    """(cells,) at one seat. The prediction itself has lost the levels of seat and channel."""
    channel = result.playing.picked([result.playing.speakers.index(name)])
    power = result.speakers[name].seats.responses[row].power
    return power * gains_on_cells(channel, Crossover())[0]


def _mixed_products(prediction: Prediction, row: int) -> Array:
    """(speakers, speakers, cells) at one seat, which add up to the power that is predicted."""
    transfer, feeds = prediction.transfer, prediction.feeds
    assert transfer.parts is not None
    products = np.zeros((len(feeds), len(feeds), len(CENTRES_HZ)))
    if transfer.powers is not None:
        products[np.diag_indices(len(feeds))] = np.abs(feeds) ** 2 * transfer.powers[:, row]
    parts = feeds[:, : len(BASS_HZ)] * transfer.parts[:, row]
    products[..., : len(BASS_HZ)] = (parts[:, None] * parts.conj()).real
    return products * transfer.target
