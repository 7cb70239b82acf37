"""Joint designs, judged by their written taps and the rooms' impulse responses."""

import numpy as np
import pytest
from pairs import write_room
from scipy import signal
from subs import (
    FREQS,
    SIZE,
    error_db,
    heard,
    impulses,
    joint,
    levels_db,
    plainly_sent,
    room_of,
    sent,
    spectrum_db,
)
from support import RATE, butter

import roomeq

PAIR, SUBS = ("L", "R"), ("SW1", "SW2")


@pytest.fixture(scope="module")
def two_one(tmp_path_factory):
    folder = room_of(tmp_path_factory.mktemp("room"), "2.1")
    return folder, joint(folder, crossover_hz=80)


@pytest.fixture(scope="module")
def two_subs(tmp_path_factory):
    return room_of(tmp_path_factory.mktemp("room"), "0.2")


def worst_output_db(eq):
    """With every input in the phase that adds most."""
    outputs = np.zeros((len(eq.outputs), len(FREQS)))
    for (_, sink), taps in zip(eq.paths, eq.taps.T, strict=True):
        outputs[sink] += np.abs(np.fft.rfft(taps, SIZE))
    return 20 * np.log10(outputs.max())


def boost_db(folder, signals, plain, range_hz):
    """The most that any speaker is sent, once the sum is as loud as the plain one."""
    before, after = (levels_db(heard(folder, s), *range_hz).mean() for s in (plain, signals))
    return (
        before
        - after
        + max(
            spectrum_db(signals[name])[FREQS < 200].max() - spectrum_db(plain[name]).max()
            for name in signals
        )
    )


def test_the_sum_is_as_the_record_says_and_far_better_than_a_plain_crossover(two_one):
    folder, result = two_one
    total = result.summary()["sums"][0]
    plain = plainly_sent(PAIR, ["SW"], 80, result.filter.routing.sub_trim_db)
    before = error_db(heard(folder, plain), *total["range_hz"])
    after = error_db(heard(folder, sent(result.filter, PAIR)), *total["range_hz"])
    assert (total["before"]["rms_db"], total["after"]["rms_db"]) == pytest.approx(
        (before, after), abs=0.05
    )
    assert after < 0.5 * before


def test_the_hard_limits_hold_on_the_taps(two_one):
    folder, result = two_one
    eq, plain = result.filter, plainly_sent(PAIR, ["SW"], 80, result.filter.routing.sub_trim_db)
    signals = {n: x / 10 ** (result.preamp_db / 20) for n, x in sent(eq, PAIR).items()}
    assert -0.1 < worst_output_db(eq) <= 0
    assert boost_db(folder, signals, plain, (22, 200)) < 6.3
    sub_db = spectrum_db(signals["SW"])
    assert sub_db[FREQS > 640].max() < sub_db.max() - 60
    for speaker in result.summary()["speakers"]:
        name, below = speaker["name"], speaker["usable_range_hz"][0] > FREQS
        allowed_db = np.maximum(spectrum_db(plain[name]), -40)
        assert (spectrum_db(signals[name]) - allowed_db)[below].max() < 0.1


def test_the_bass_joins_the_rest_with_no_step(two_one):
    folder, result = two_one
    eq = result.filter
    for name in PAIR:
        responses = heard(folder, sent(eq, [name]))
        octaves = [
            levels_db(responses, hz, 2 * hz, 1 / 3).mean() for hz in 30 * 2.0 ** np.arange(8)
        ]
        assert np.ptp(octaves) < 2
        # From 600 Hz the path is a minimum-phase filter, after the latency and the alignment.
        taps = sent(eq, [name])[name]
        treble = signal.sosfilt(butter(8, 600, "hp"), taps) ** 2
        assert treble[: round(eq.latency_s * RATE)].sum() < 1e-5 * treble.sum()
        assert 0 <= np.abs(taps).argmax() - eq.latency_s * RATE < 20


@pytest.mark.parametrize("max_boost_db", [2, 6])
def test_subs_alone_have_one_input_and_cannot_buy_flatness_with_output(two_subs, max_boost_db):
    result = joint(two_subs, max_boost_db=max_boost_db, range_hz=(25, 120))
    eq, plain = result.filter, dict.fromkeys(SUBS, signal.unit_impulse(10))
    assert (eq.inputs, eq.outputs) == (("LFE",), SUBS)
    signals = sent(eq, eq.inputs)
    assert boost_db(two_subs, signals, plain, (25, 120)) < max_boost_db + 0.1
    assert error_db(heard(two_subs, signals), 25, 120) < 0.5 * error_db(
        heard(two_subs, plain), 25, 120
    )
    given_up_db = (
        levels_db(heard(two_subs, plain), 25, 120) - levels_db(heard(two_subs, signals), 25, 120)
    ).mean()
    assert result.summary()["joint"]["output_given_up_db"] == pytest.approx(given_up_db, abs=0.1)


@pytest.mark.parametrize("max_latency_ms", [0, 5, 30])
def test_the_latency_is_within_what_is_allowed(two_subs, max_latency_ms):
    result = joint(two_subs, max_latency_ms=max_latency_ms)
    total = result.summary()["sums"][0]
    assert result.summary()["latency_s"] == result.filter.latency_s <= max_latency_ms / 1000
    after = error_db(heard(two_subs, sent(result.filter, ["LFE"])), *total["range_hz"])
    assert after == pytest.approx(total["after"]["rms_db"], abs=0.05)
    assert after < 0.6 * total["before"]["rms_db"]


def test_with_no_latency_small_mains_still_get_no_deep_bass(two_one):
    result = joint(two_one[0], max_latency_ms=0, crossover_hz=120)
    assert result.filter.latency_s == 0
    for eq, lift_db in (result.filter, -result.preamp_db), (result.filter.plain(), 0):
        assert spectrum_db(sent(eq, ["L"])["L"])[FREQS < 10].max() + lift_db < -40
    assert spectrum_db(sent(result.filter.plain(), ["L"])["L"])[0] < -80


def test_the_knobs_undo_a_delay_and_an_inversion_and_achieve_what_is_printed(tmp_path):
    one = impulses(room_of(tmp_path / "one", "0.1"), "SW")
    flat = signal.sosfilt(butter(4, 200, "lp"), signal.unit_impulse(one.shape[1], 1000))
    alike = np.array([flat, 1.1 * flat]) + 1e-7 * np.random.default_rng(0).normal(size=one.shape[1])
    folder = write_room(tmp_path / "two", [alike, -np.roll(alike, 336, axis=1)], SUBS)
    knobs = joint(folder, timing="shared", range_hz=(25, 120)).summary()["joint"]["knobs"]
    first, second = knobs["subs"]
    assert first["inverted"] != second["inverted"]
    assert first["delay_ms"] - second["delay_ms"] == pytest.approx(7, abs=1)
    signals = {
        sub["name"]: signal.unit_impulse(4000, round(sub["delay_ms"] * RATE / 1000))
        * (-1) ** sub["inverted"]
        * 10 ** (sub["gain_db"] / 20)
        for sub in knobs["subs"]
    }
    achieved_db = error_db(heard(folder, signals), 25, 120)
    assert knobs["after"]["rms_db"] == pytest.approx(achieved_db, abs=0.05)


@pytest.mark.slow
def test_it_holds_at_seats_that_were_not_measured(tmp_path):
    everywhere = room_of(tmp_path / "all", "0.2", seats=6)
    measured = [impulses(everywhere, name)[[1, 2, 3, 5]] for name in SUBS]
    folder = write_room(tmp_path / "some", measured, SUBS)
    room = roomeq.load_measurements(folder)
    settings = roomeq.Settings(joint=True, timing="shared", target="flat", range_hz=(25, 120))
    result = roomeq.design(room, settings, unseen=True)
    plain = dict.fromkeys(SUBS, signal.unit_impulse(10))
    before, after = (
        error_db(heard(everywhere, signals)[[0, 4]], 25, 120)
        for signals in (plain, sent(result.filter, ["LFE"]))
    )
    assert after < 0.7 * before
    facts = result.summary()
    assert facts["joint"]["unseen_rms_db"] > facts["sums"][0]["after"]["rms_db"]


def test_with_too_few_seats_the_subs_keep_together_and_a_note_says_how_many(tmp_path, monkeypatch):
    folder = room_of(tmp_path, "0.2", seats=1)

    def apart_db(result):
        first, second = (spectrum_db(x) for x in sent(result.filter, ["LFE"]).values())
        return np.std((first - second)[(FREQS > 25) & (FREQS < 120)])

    held = joint(folder, range_hz=(25, 120))
    monkeypatch.setattr("roomeq.equalizer.joint.priors._HOLD", 0)
    assert apart_db(held) < apart_db(joint(folder, range_hz=(25, 120)))
    assert any(note.endswith("measure 4") for note in held.notes)


@pytest.mark.slow
def test_a_pair_with_no_sub_helps_each_other_only_in_the_bass(tmp_path):
    folder = room_of(tmp_path, "2.0")
    result = joint(folder, crossover_hz=100)
    eq, plain = result.filter, dict.fromkeys(PAIR, signal.unit_impulse(10))
    assert eq.inputs == eq.outputs == PAIR and worst_output_db(eq) <= 0
    across_db = spectrum_db(sent(eq, ["L"])["R"]) - result.preamp_db
    assert across_db[FREQS < 100].max() > -12 and across_db[FREQS > 800].max() < -60
    assert across_db[FREQS > 200].max() < -18
    for inputs in PAIR, ["L"]:
        before = error_db(heard(folder, {name: plain[name] for name in inputs}), 50, 150)
        assert error_db(heard(folder, sent(eq, inputs)), 50, 150) < 0.6 * before


def test_a_narrow_range_neither_ends_the_subs_there_nor_boosts_far_below_it(two_subs):
    result = joint(two_subs, range_hz=(35, 60))
    for samples in sent(result.filter, ["LFE"]).values():
        level_db = spectrum_db(samples) - result.preamp_db
        assert level_db[(FREQS > 90) & (FREQS < 200)].min() > -12
        assert level_db[FREQS < 24].max() < 0.05


def test_a_sub_in_standby_is_named(two_subs, tmp_path):
    responses = [impulses(two_subs, "SW1"), impulses(two_subs, "SW2") / 100]
    notes = joint(write_room(tmp_path, responses, SUBS), timing="shared").notes
    assert any(note.startswith("SW2 is") and "standby" in note for note in notes)


def test_verify_tells_of_a_sub_that_was_inverted_since(two_subs, tmp_path):
    settings, eq = roomeq.Settings(timing="shared", target="flat"), joint(two_subs).filter
    for sign in 1, -1:
        responses = [impulses(two_subs, "SW1"), sign * impulses(two_subs, "SW2")]
        room = roomeq.load_measurements(write_room(tmp_path, responses, SUBS))
        assert ("polarity" in " ".join(roomeq.verify(eq, room, settings).notes)) == (sign < 0)


def test_one_sub_alone(tmp_path):
    folder = room_of(tmp_path, "0.1")
    eq = joint(folder).filter
    after = error_db(heard(folder, sent(eq, ["LFE"])), 25, 120)
    assert after < 0.7 * error_db(impulses(folder, "SW"), 25, 120)


@pytest.mark.parametrize("layout", ["5.1", pytest.param("7.2.4", marks=pytest.mark.slow)])
@pytest.mark.slow
def test_a_surround_set_has_an_lfe_input_ten_decibels_up(tmp_path, layout):
    folder = room_of(tmp_path, layout, seats=3)
    result = joint(folder)
    eq, crossovers_hz = result.filter, result.summary()["joint"]["crossovers_hz"]
    assert eq.inputs[:4] == ("L", "R", "C", "LFE") and worst_output_db(eq) <= 0
    assert all(name.startswith("SW") for name in sent(eq, ["LFE"]))
    bass_db = {n: levels_db(heard(folder, sent(eq, [n])), 30, 60).mean() for n in eq.inputs}
    lfe_db = bass_db.pop("LFE")
    assert lfe_db - np.mean(list(bass_db.values())) == pytest.approx(10, abs=1.5)
    for speaker in result.summary()["speakers"]:
        if speaker["name"] in bass_db:
            assert crossovers_hz[speaker["name"]] > speaker["usable_range_hz"][0]
            assert speaker["after"]["rms_db"] < 0.7 * speaker["before"]["rms_db"]


@pytest.mark.slow
def test_eight_subs(tmp_path):
    result = joint(room_of(tmp_path, "0.8", seats=6))
    total = result.summary()["sums"][0]
    assert len(result.filter.outputs) == 8
    assert total["after"]["rms_db"] < 0.4 * total["before"]["rms_db"]
