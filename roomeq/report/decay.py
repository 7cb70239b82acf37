"""How long bass notes take to die away, before and after: as figures, and in words."""

from dataclasses import dataclass

import numpy as np

from roomeq.acoustics.decay import decay_times_ms, means_of_seats
from roomeq.acoustics.onset import first_arrival
from roomeq.acoustics.phase import BASS_HZ
from roomeq.acoustics.response import Response
from roomeq.acoustics.summation import SUM_TOP_HZ
from roomeq.core.arrays import Array
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.prediction import Prediction
from roomeq.equalizer.smoothing import standard_thirds
from roomeq.report.wording import listed

_LOWEST_HZ = 20
_NOMINAL_HZ = 20, 25, 31.5, 40, 50, 63, 80, 100, 125, 160, 200  # as the bands are called
_MOST_SEATS = 32  # more would hardly move the mean
_SAME_SHARE = 0.08  # a smaller change of the mean time is called none
_SLOWER_SHARE, _SLOWER_MS = 0.2, 25  # a band that slows by more than both is named


@dataclass(frozen=True, eq=False, kw_only=True)
class BassDecay:
    """Means over the seats, (bands,), in the third octaves that the measurements can tell."""

    centres_hz: Array
    before_ms: Array
    after_ms: Array
    left_out_hz: Array  # the centres of the others


def bass_decay(result: Evaluation, prediction: Prediction) -> BassDecay | None:
    """None if there is no bass, or if the files are of a kind that holds no decay."""
    transfer = prediction.transfer
    low_hz, high_hz = transfer.range_hz
    centres_hz = standard_thirds(max(low_hz, _LOWEST_HZ), min(high_hz, SUM_TOP_HZ))
    measured = _measured(result, prediction)
    if measured is None or not len(centres_hz):
        return None
    rooms, lengths_s = (values[:, :_MOST_SEATS] for values in measured)

    def times_ms(feeds: Array) -> Array:
        return decay_times_ms(
            rooms, feeds, centres_hz, known_hz=transfer.known_hz, lengths_s=lengths_s
        )

    before_ms, after_ms = means_of_seats(
        times_ms(prediction.plain_feeds[:, : len(BASS_HZ)]), times_ms(_feeds(result, prediction))
    )
    known = np.isfinite(before_ms)
    return BassDecay(
        centres_hz=centres_hz[known],
        before_ms=before_ms[known],
        after_ms=after_ms[known],
        left_out_hz=centres_hz[~known],
    )


def decay_sentence(result: Evaluation) -> str:
    """For the verdict: of the speakers together, or else of each alone. Empty unless the
    measurements tell at least half of the bands."""
    for predictions in (result.sums, result.inputs):
        decays = [decay for p in predictions if (decay := bass_decay(result, p))]
        known = sum(len(decay.centres_hz) for decay in decays)
        if known and known >= sum(len(decay.left_out_hz) for decay in decays):
            return _change_sentence(decays)
        if decays:
            break
    return ""


def decay_caption(result: Evaluation, prediction: Prediction) -> str:
    """What the chart shows and leaves out, or why there is none. Empty if `bass_decay` is None."""
    decay = bass_decay(result, prediction)
    if decay is None:
        return ""
    if not len(decay.centres_hz):
        return (
            "The bass's decay is not shown: these measurements end, or sink into noise, before it"
            " has fallen by 25 dB. A long sweep in a quiet room, recorded for a second after its"
            " end, can show it."
        )
    sentences = [
        "The decay time is how long a third of an octave takes to fall by 25 dB, as predicted"
        " from the measurements.",
        _change_sentence([decay]),
        _slowed_sentence(decay),
        _left_out_sentence(decay.left_out_hz),
    ]
    return " ".join(filter(None, sentences))


def _change_sentence(decays: list[BassDecay]) -> str:
    """On the mean of all their bands."""
    before_ms = np.concatenate([decay.before_ms for decay in decays]).mean()
    after_ms = np.concatenate([decay.after_ms for decay in decays]).mean()
    before, after = _in_fives(before_ms), _in_fives(after_ms)
    if before == after or abs(after_ms - before_ms) < _SAME_SHARE * before_ms:
        return f"Bass notes die away about as fast as before, in {after} ms."
    change = "sooner" if after < before else "more slowly"
    return f"Bass notes die away {change}, in {after} ms instead of {before}."


def _slowed_sentence(decay: BassDecay) -> str:
    """On the band that loses most, which the mean may hide."""
    added_ms = decay.after_ms - decay.before_ms
    is_slower = added_ms > np.maximum(_SLOWER_SHARE * decay.before_ms, _SLOWER_MS)
    if not is_slower.any():
        return ""
    worst = np.argmax(added_ms * is_slower)
    return (
        f"The filter adds most at {_band_name(decay.centres_hz[worst])} Hz, where they take"
        f" {_in_fives(decay.after_ms[worst])} ms instead of {_in_fives(decay.before_ms[worst])}."
    )


def _left_out_sentence(centres_hz: Array) -> str:
    if not len(centres_hz):
        return ""
    bands = listed(map(_band_name, centres_hz))
    return f"No time is given at {bands} Hz, where the measurements are too noisy, short or narrow."


def _band_name(centre_hz: float) -> str:
    return f"{min(_NOMINAL_HZ, key=lambda hz: abs(hz - centre_hz)):g}"


def _in_fives(time_ms: float) -> int:
    return 5 * round(time_ms / 5)


def _measured(result: Evaluation, prediction: Prediction) -> tuple[Array, Array] | None:
    """With no filter: the rooms (speakers, seats, cells), complex on BASS_HZ, and their lengths in
    seconds (speakers, seats). One speaker needs no clock."""
    transfer = prediction.transfer
    groups = [result.speakers[name].seats.responses for name in transfer.speakers]
    if transfer.parts is None:
        already_filtered = result.room.measured_through and not prediction.measured_db
        responses = [response for response in groups[0] if response.holds_decay]
        if already_filtered or not responses:
            return None
        rooms = np.array([[response.bass * response.advance for response in responses]])
        return rooms, np.array([list(map(_length_s, responses))])
    if not transfer.holds_decay:
        return None
    by_seat = [{response.seat: _length_s(response) for response in group} for group in groups]
    lengths_s = [[found.get(seat, np.inf) for seat in transfer.seats] for found in by_seat]
    return transfer.parts * np.sqrt(transfer.target[: len(BASS_HZ)]), np.array(lengths_s)


def _length_s(response: Response) -> float:
    """From its arrival until it has sunk into its noise, or its file ends. Tables do not say."""
    impulse = response.impulse
    if impulse is None:
        return np.inf
    return (len(impulse.samples) - first_arrival(impulse.samples, impulse.rate)) / impulse.rate


def _feeds(result: Evaluation, prediction: Prediction) -> Array:
    """(speakers, cells) on BASS_HZ: what the filter sends, with its phase and less its latency."""
    transfer, eq = prediction.transfer, result.playing
    if eq.routing:
        return eq.routing.sent_to(transfer.speakers, result.bass_gains, transfer.inputs)
    # A plain filter may state no latency, though one of linear phase has much. That is taken out
    # first, since lines drawn between the bins of a delayed spectrum would add echoes.
    own = eq.picked([eq.speakers.index(name) for name in transfer.speakers])
    return own.with_latency(np.abs(own.taps).argmax(axis=0).min() / eq.rate).gains_at(BASS_HZ)
