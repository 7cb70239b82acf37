"""The decay that the report shows, against rooms and filters whose decay is known."""

import numpy as np
import pytest
import subs
from pairs import rew_table, write_room
from scipy import signal
from support import RATE, noise, peak, shared_data, write

import roomeq
from roomeq.report.charts.decay import decay_chart
from roomeq.report.charts.plot import png
from roomeq.report.decay import bass_decay, decay_caption, decay_sentence

MODE_HZ, MODE_Q = 62.5, 25


def ringing_ms(q):
    """Of a resonance at MODE_HZ, whose energy falls by 1/e in q / (2 pi f)."""
    return 1000 * q / (2 * np.pi * MODE_HZ) * np.log(0.9 * 10**2.5)


def resonance(q):
    """A peak so high that its band holds little else, and whose poles have this `q`."""
    return peak(MODE_HZ, 40, q / 10)


def inverse(section):
    return np.roll(section, 3, axis=1) / section[0, 0]


def through(*sections, seconds=1.5):
    return signal.sosfilt(np.vstack(sections), signal.unit_impulse(round(seconds * RATE), 480))


ROOM = 0.3 * through(resonance(MODE_Q))
CURE = 0.5 * through(inverse(resonance(MODE_Q)), seconds=0.5)


def scored(path, taps):
    eq = roomeq.Filter(np.reshape(taps, (len(taps), -1)), RATE)
    settings = roomeq.Settings(timing="shared", range_hz=(30, 300))
    return roomeq.verify(eq, roomeq.load_measurements(path), settings).evaluation


def at_the_mode(result, prediction):
    decay = bass_decay(result, prediction)
    (band,) = np.flatnonzero(np.isclose(decay.centres_hz, MODE_HZ))
    return decay.before_ms[band], decay.after_ms[band]


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    return write(tmp_path_factory.mktemp("decay") / "seat.wav", ROOM)


@pytest.fixture(scope="module")
def cured(room):
    return scored(room, CURE)


@pytest.fixture(scope="module")
def humming(tmp_path_factory):
    hum = 1e-4 * np.sin(2 * np.pi * 100 * np.arange(len(ROOM)) / RATE)
    return scored(write(tmp_path_factory.mktemp("hum") / "seat.wav", ROOM + hum), CURE)


def test_a_cancelled_mode_leaves_only_the_bands_own_time(cured):
    before_ms, after_ms = at_the_mode(cured, cured.inputs[0])
    assert before_ms == pytest.approx(ringing_ms(MODE_Q), rel=0.04)
    assert after_ms == pytest.approx(2700 / MODE_HZ, rel=0.06)
    assert decay_sentence(cured).startswith("Bass notes die away sooner, in ")
    assert "adds most" not in decay_caption(cured, cured.inputs[0])


def test_a_table_tells_the_same(cured, tmp_path):
    result = scored(rew_table(tmp_path / "seat.txt", ROOM), CURE)
    expected_ms = at_the_mode(cured, cured.inputs[0])
    assert at_the_mode(result, result.inputs[0]) == pytest.approx(expected_ms, rel=0.04)


def test_a_filters_latency_is_no_decay(room):
    result = scored(room, 0.5 * signal.unit_impulse(2 * RATE, round(1.4 * RATE)))
    decay = bass_decay(result, result.inputs[0])
    assert decay.after_ms == pytest.approx(decay.before_ms, abs=2)
    assert "about as fast as before" in decay_sentence(result)


def test_a_filter_that_rings_is_said_to(tmp_path):
    dry = write(tmp_path / "seat.wav", 0.3 * signal.unit_impulse(RATE // 2, 480))
    result = scored(dry, 0.01 * through(resonance(MODE_Q)))
    assert at_the_mode(result, result.inputs[0])[1] == pytest.approx(ringing_ms(MODE_Q), rel=0.04)
    assert "more slowly" in decay_sentence(result)
    assert "The filter adds most at " in decay_caption(result, result.inputs[0])


def test_a_pair_is_told_by_its_sum(tmp_path):
    """The two excite the mode with opposite signs, so together they do not."""
    direct = 0.3 * signal.unit_impulse(len(ROOM), 480)
    folder = write_room(tmp_path, [[ROOM], [2 * direct - ROOM]])
    result = scored(folder, np.column_stack([0.5 * signal.unit_impulse(64)] * 2))
    alone_ms, together_ms = (at_the_mode(result, p[0])[0] for p in (result.inputs, result.sums))
    assert alone_ms == pytest.approx(ringing_ms(MODE_Q), rel=0.04)
    assert together_ms == pytest.approx(2700 / MODE_HZ, rel=0.06)
    assert decay_sentence(result) in decay_caption(result, result.sums[0])


def test_a_band_that_hums_is_named_and_has_no_time(humming):
    decay = bass_decay(humming, humming.inputs[0])
    assert 99 in decay.left_out_hz.round()
    assert 99 not in decay.centres_hz.round()
    assert "100" in decay_caption(humming, humming.inputs[0]).split("No time is given at")[1]


def test_the_chart_has_the_times_and_shades_the_bands_without_one(humming):
    chart = decay_chart(humming, humming.inputs[0])
    before, after, shading = chart.lines
    assert (before.name, after.name, chart.y_unit) == ("before", "after", "ms")
    assert np.interp(MODE_HZ, before.x, before.y) == pytest.approx(ringing_ms(MODE_Q), rel=0.04)
    assert np.interp(MODE_HZ, after.x, after.y) == pytest.approx(2700 / MODE_HZ, rel=0.1)
    assert chart.y_range[0] == 0 < before.y.max() < chart.y_range[1]
    assert np.interp(100, shading.x, shading.y) == chart.y_range[1]
    assert not np.interp(before.x, shading.x, shading.y).any()
    assert png([[chart]]).startswith(b"\x89PNG")


def test_noisy_measurements_say_so_and_give_no_figure(tmp_path):
    samples = 0.3 * signal.unit_impulse(RATE, 480) + noise(RATE, 1, 0.0006)[:, 0]
    result = scored(write(tmp_path / "seat.wav", samples), CURE)
    assert "decay is not shown" in decay_caption(result, result.inputs[0])
    assert decay_sentence(result) == ""
    assert decay_chart(result, result.inputs[0]) is None


def test_a_table_without_phase_has_no_decay(tmp_path):
    np.savetxt(
        tmp_path / "seat.txt", np.column_stack([np.geomspace(10, 24e3, 400), np.full(400, 75)])
    )
    result = scored(tmp_path / "seat.txt", CURE)
    assert bass_decay(result, result.inputs[0]) is None
    assert decay_caption(result, result.inputs[0]) == decay_sentence(result) == ""


def plain_decay_ms(impulses, hz):
    """The mean of the seats (seats, n), by a plain backward integral."""
    size = 1 << 17
    freqs_hz = np.maximum(np.fft.rfftfreq(size, 1 / RATE), 0.1)
    bands = np.fft.rfft(impulses, size) * np.exp(-8 * np.log2(freqs_hz / hz) ** 2)
    energy = np.roll(np.abs(np.fft.ifft(bands, size)) ** 2, RATE // 2, axis=1)
    left = 1 - energy.cumsum(axis=1) / energy.sum(axis=1, keepdims=True)
    return 1000 / RATE * np.mean((left < 10**-2.5).argmax(axis=1) - (left < 0.9).argmax(axis=1))


@pytest.mark.slow
def test_a_joint_filter_against_a_convolution(tmp_path):
    result = subs.joint(subs.room_of(tmp_path, "2.2")).evaluation
    decay, baseline = bass_decay(result, result.sums[0]), result.baseline
    plain = subs.plainly_sent(["L", "R"], ["SW1", "SW2"], baseline.crossovers_hz[0])
    for name in baseline.subs:
        plain[name] = plain[name] * 10 ** (baseline.sub_trim_db / 20)
    assert not len(decay.left_out_hz)
    sent = subs.sent(result.filter, ["L", "R"])
    for found_ms, signals in (decay.before_ms, plain), (decay.after_ms, sent):
        heard = subs.heard(tmp_path, signals)
        expected_ms = [plain_decay_ms(heard, hz) for hz in decay.centres_hz]
        assert found_ms == pytest.approx(expected_ms, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("rooms/delleceste-listening-room", "No time is given at 50 Hz"),  # it hums
        ("formats/audyssey-ady/example-2-subs.ady", "decay is not shown"),  # it ends at 341 ms
    ],
)
def test_real_measurements_that_hide_their_decay(path, words):
    result = scored(shared_data() / path, 0.5 * signal.unit_impulse(64))
    assert words in decay_caption(result, result.sums[0])
