"""The filters of one `play` share a latency."""

import numpy as np
from latency import LATENCY, comb_tone, late_filter, later, minimum_phase_filter, saved, swing_db
from support import RATE, convolved, noise

import roomeq
from roomeq.playback.bank import Bank


def started(tmp_path, *filters):
    bank = Bank(
        [saved(eq, tmp_path / f"{k}.wav") for k, eq in enumerate(filters)], roomeq.load_filter
    )
    bank.fit(bank.filters[0], RATE)
    return bank, roomeq.Processor(bank.filters[0], RATE, 2)


def switched(bank, processor, samples, indexes):
    outs = []
    for index, piece in zip(indexes, np.split(samples, len(indexes)), strict=True):
        bank.select(index, processor)
        outs.append(processor.process(piece))
    return np.concatenate(outs)


def test_the_first_filter_waits_for_the_slowest_from_the_start(tmp_path):
    early, samples = minimum_phase_filter(), noise(3000)
    bank, processor = started(tmp_path, early, late_filter(), late_filter(("L",), latency=300))
    expected = later(convolved(samples, early.taps), LATENCY)[:3000]
    assert np.abs(processor.process(samples) - expected).max() < 1e-6
    out = switched(bank, processor, comb_tone(4 * 14_400), [0, 1, 2, 0])
    assert bank.latency_s == 0.01 and swing_db(out[2000:, 0]) < 0.3


def test_a_reloaded_filter_with_more_latency_delays_the_others_at_once(tmp_path):
    bank, processor = started(tmp_path, minimum_phase_filter(), minimum_phase_filter())
    saved(late_filter(), tmp_path / "1.wav")
    (said,) = bank.reload(processor) + bank.reload(processor)
    assert "latency is now 10.0 ms" in said
    assert swing_db(switched(bank, processor, comb_tone(3 * 14_400), [0, 1, 0])[2000:, 0]) < 0.3
    saved(minimum_phase_filter(), tmp_path / "1.wav")
    assert bank.reload(processor) + bank.reload(processor) == [f"reloaded {tmp_path / '1.wav'}"]
    assert [eq.latency_s for eq in bank.filters] == [0.01, 0.01]
