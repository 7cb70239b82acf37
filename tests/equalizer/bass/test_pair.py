"""Speakers that play together, judged on the sum of their true responses."""

import numpy as np
import pytest
from pairs import FREQS, SIZE, demo_impulses, rms, sum_error_db, through, write_room
from scipy import signal
from support import RATE, butter, gain_db, impulse, minimum_phase_gap_db, peak, shared_data

import roomeq
from roomeq.equalizer.bass.basis import bass_basis

BASS = {"target": "flat", "range_hz": (45, 200), "level_range_hz": (45, 200), "taps": 16_384}


def design(folder, impulses, names=("L", "R"), **options):
    room = roomeq.load_measurements(write_room(folder, impulses, names))
    return roomeq.design(room, roomeq.Settings(**BASS | options))


def heard_db(impulses, result, span=(45, 200)):
    return rms(sum_error_db(through(impulses, result.filter.taps), *span))


@pytest.fixture(scope="module")
def room():
    return demo_impulses()[:, :4]


def test_a_timed_pair_is_designed_for_its_sum(tmp_path, room):
    together = design(tmp_path, room, timing="shared")
    alone = design(tmp_path, room, timing="shared", each_alone=True)
    assert heard_db(room, together) < heard_db(room, alone) - 0.3
    for result, method in (together, "together"), (alone, "each-alone"):
        (reported,) = result.summary()["sums"]
        assert reported["method"] == method
        assert reported["before"]["rms_db"] == pytest.approx(
            rms(sum_error_db(room, 45, 200)), abs=0.05
        )
        assert reported["after"]["rms_db"] == pytest.approx(heard_db(room, result), abs=0.05)
    for taps in together.filter.taps.T:
        assert minimum_phase_gap_db(taps) < 0.01
        assert gain_db(taps, FREQS).max() - together.preamp_db <= 6.001


def test_an_untimed_pair_shares_its_bass_filter(tmp_path, room):
    result = design(tmp_path, room, match_levels=False)
    left, right = np.fft.rfft(result.filter.taps.T, SIZE)[:, (FREQS > 45) & (FREQS < 200)]
    assert np.abs(np.log(left / right)).max() < 0.06  # half a dB, or 3 degrees
    assert heard_db(room, result) < 0.8 * rms(sum_error_db(room, 45, 200))
    assert result.summary()["sums"][0]["after"] is None
    assert any("share one filter" in note and "With timing" in note for note in result.notes)


@pytest.mark.slow
def test_a_measured_sum_serves_where_there_is_no_timing(tmp_path, room):
    blind = design(tmp_path / "a", room, match_levels=False)
    with_sum = [*room, room.sum(axis=0)], ["L", "R", "L+R"]
    seeing = design(tmp_path / "b", *with_sum, match_levels=False)
    assert heard_db(room, seeing) < heard_db(room, blind) - 0.1
    (reported,) = seeing.summary()["sums"]
    assert reported["source"] == "measured"
    assert reported["after"]["rms_db"] == pytest.approx(heard_db(room, seeing), abs=0.1)
    # Turning one speaker down changes the sum in a way that its magnitude does not tell.
    assert design(tmp_path / "b", *with_sum).summary()["sums"][0]["after"] is None


def test_left_and_right_of_a_surround_set_are_the_pair(tmp_path, room):
    result = design(tmp_path, [*room, room[0]], ["FL", "FR", "C"], timing="shared", taps=4096)
    assert [found["speakers"] for found in result.summary()["sums"]] == [["FL", "FR"]]


@pytest.mark.parametrize("timing", ["auto", "shared"])
def test_an_inverted_speaker_is_named_and_its_cancellation_is_not_filled(tmp_path, room, timing):
    wired_wrong = room * np.array([1, -1])[:, None, None]
    result = design(tmp_path / "a", wired_wrong, timing=timing, match_levels=False)
    assert result.summary()["timing"]["opposite_polarity"] == ["L", "R"]
    assert any("opposite polarity" in note for note in result.notes)
    for truth in wired_wrong, room:  # before the wires are swapped, and after
        assert heard_db(truth, result) < rms(sum_error_db(truth, 45, 200)) + 0.05


@pytest.mark.parametrize("false_samples", [240, -240])
def test_five_milliseconds_of_false_timing_are_named_and_not_used(tmp_path, room, false_samples):
    claimed = np.array([room[0], np.roll(room[1], false_samples, axis=-1)])
    result = design(tmp_path, claimed, timing="shared")
    assert any("5.0 ms" in note and "not used" in note for note in result.notes)
    assert [speaker["delay_samples"] for speaker in result.summary()["speakers"]] == [0, 0]
    assert heard_db(room, result) < 0.8 * rms(sum_error_db(room, 45, 200))


def subs_that_cancel_a_mode():
    """Each has a strong 50 Hz mode, in opposite phase, so their sum is flat with no filter."""
    driver = np.vstack([butter(2, 20, "highpass"), butter(4, 160, "lowpass")])
    mode = impulse(peak(50, 14, 6), delay=500) - impulse(delay=500)
    return signal.sosfilt(driver, [[impulse(delay=500) + sign * mode] * 3 for sign in (1, -1)])


@pytest.mark.parametrize("timing", ["none", "shared"])
def test_two_subs_are_never_worse_together(tmp_path, timing):
    subs, span = subs_that_cancel_a_mode(), (30, 100)
    options = {"range_hz": span, "level_range_hz": span, "timing": timing}
    plain_db = rms(sum_error_db(subs, *span))
    assert heard_db(subs, design(tmp_path, subs, ["a", "b"], **options), span) <= plain_db + 0.02
    alone = design(tmp_path, subs, ["a", "b"], each_alone=True, **options)
    assert heard_db(subs, alone, span) > plain_db + 1


def test_real_subs_are_better_together_and_left_alone_without_timing():
    room = roomeq.load_measurements(shared_data() / "rooms/two-subs-3seats")
    (timed,) = roomeq.design(room).summary()["sums"]
    assert timed["after"]["rms_db"] < 0.5 * timed["before"]["rms_db"]
    assert timed["after"]["worst_db"] < timed["before"]["worst_db"]
    untimed = roomeq.design(room, roomeq.Settings(timing="none"))
    assert np.abs(untimed.filter.taps[1:]).max() < 1e-6
    assert any("left uncorrected" in note for note in untimed.notes)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"taps": 32},
        {"taps": 300},
        {"max_boost_db": 0},
        {"max_cut_db": 0},
        {"weights": (1, 0, 0.5, 0)},
        {"highpass_hz": 60},
        {"method": "third-octave"},
        {"range_hz": (500, 5000)},
    ],
)
def test_a_pair_keeps_the_limits_under_any_options(tmp_path, room, options):
    result = design(tmp_path, room, timing="shared", **options)
    for taps in result.filter.taps.T:
        assert (
            gain_db(taps, FREQS).max() - result.preamp_db <= options.get("max_boost_db", 6) + 1e-3
        )


def test_the_phase_of_the_bass_basis_is_minimum_phase(tmp_path, room):
    basis = bass_basis(
        [design(tmp_path, room[:1, :1], ["L"], taps=4096).evaluation.outcomes[0].problem]
    )
    truth = signal.sosfreqz(peak(90, -9, 4), basis.freqs_hz, fs=RATE)[1]
    c = np.linalg.lstsq(basis.gain_rows, 20 * np.log10(np.abs(truth)))[0]
    assert np.abs(np.angle(np.exp(basis.log_rows @ c) / truth)).max() < 0.06
