"""`verify` finds a wrong gain between inputs and speakers, in simulated rooms."""

import json
import shutil
from functools import cache

import numpy as np
import pytest
import soundfile as sf
from mixing import TWO_TWO
from remeasured import again, errors_db, said, through
from scipy import signal
from subs import LAYOUTS
from support import DEMO_ROOM, RATE, as_json, butter, refused, succeed, write

import roomeq
from roomeq.equalizer.scoring.gains import Gain
from roomeq.measurement.simulation import PAIR_M, SEATS_M, simulate

slow = pytest.mark.slow
PLACES = LAYOUTS | {"side by side": PAIR_M | {"SW1": (0.3, 0.9, 0.25), "SW2": (0.3, 0.95, 0.25)}}
PUT_BACK_M = np.array([[0.06, -0.05, 0.03], [-0.04, 0.06, -0.04], [0.0, 0.08, 0.0], [0.08, 0, 0]])
ACCURACY_DB = 1.0  # 8 cm off, a sub's level really does change by most of this
UP_10, PLAIN = {"sub_gain_db": 10}, {"joint": False}


@pytest.fixture(scope="module")
def rooms(tmp_path_factory):
    """Gives a simulated room's folder: at the first seats, 8 cm off them, or at other seats."""
    places = {"first": SEATS_M[:4], "off": SEATS_M[:4] + PUT_BACK_M, "other": SEATS_M[4:]}

    @cache
    def room(layout, where="first"):
        folder = tmp_path_factory.mktemp("room")
        simulate(folder, PLACES[layout], places[where])
        return folder

    return room


@pytest.fixture(scope="module")
def filters(rooms, tmp_path_factory):
    """Gives the file of a filter that roomeq designed."""

    @cache
    def designed(layout, **options):
        file = tmp_path_factory.mktemp("eq") / "eq.wav"
        settings = roomeq.Settings(**{"joint": True} | options)
        roomeq.design(roomeq.load_measurements(rooms(layout)), settings).save(file, report=False)
        return file

    return designed


@pytest.fixture
def verified(rooms, filters, tmp_path):
    """Designs, measures through the filter with noise and the microphone 8 cm off, and verifies."""

    def verify(layout, design=(), *, flags=(), where="off", **errors):
        file = filters(layout, **dict(design))
        after = through(roomeq.load_filter(file), rooms(layout, where), tmp_path / "eq", **errors)
        return scored(file, after, *flags)

    return verify


def scored(*arguments):
    return as_json("verify", *arguments, "--no-report")


def added_db(summary):
    return summary["settings"]["sub_gain_db"]


def bass_rms_db(summary):
    return summary["sums"][0]["after"]["rms_db"]


def assert_finds_just(summary, wrong_db, accuracy_db=ACCURACY_DB):
    assert errors_db(summary, "wrong") == pytest.approx(wrong_db, abs=accuracy_db)
    assert not errors_db(summary, "unknown")
    assert max(map(abs, errors_db(summary, "right").values())) < accuracy_db
    assert summary["speaker_gains"]["wrong"] == bool(wrong_db)
    assert ("than the filter expects" in said(summary)) == bool(wrong_db)


@slow
@pytest.mark.parametrize(
    ("layout", "design", "speakers_db", "inputs_db", "wrong_db"),
    [
        ("2.1", UP_10, {"SW": 10}, {}, {}),
        ("2.1", UP_10, {}, {}, {"SW": -10}),
        ("2.1", UP_10, {"SW": 13}, {}, {"SW": 3}),
        ("2.1", UP_10, {"SW": 10, "R": -3}, {}, {"R": -3}),
        ("2.1", UP_10, {"SW": 10, "L": 3}, {}, {"L": 3}),
        ("2.1", UP_10, {"SW": 10}, {"L": 3}, {"L input": 3}),
        ("2.2", {}, {}, {}, {}),
        ("2.2", {}, {"SW2": -6}, {}, {"SW2": -6}),
        ("2.2", {}, {"SW1": 5, "SW2": 5}, {}, {"SW1": 5, "SW2": 5}),
        ("5.1", UP_10, {"SW": 10}, {}, {}),
        ("5.1", UP_10, {"SW": 10}, {"C": -6}, {"C input": -6}),
        ("5.1", UP_10, {"SL": 4}, {"LFE": 10}, {"SW": -10, "SL": 4, "LFE input": 10}),
        ("2.0", {}, {"R": -3}, {}, {"R": -3}),
        ("2.0", PLAIN, {}, {}, {}),
        ("2.0", PLAIN, {"R": 3}, {}, {"R": 3}),
        ("2.1", PLAIN, {"SW": 4}, {}, {"SW": 4}),
    ],
)
@pytest.mark.parametrize("seats", [1, 4])
def test_just_the_wrong_gains_are_found_through_the_filter(
    verified, layout, design, speakers_db, inputs_db, wrong_db, seats
):
    errors = {"speakers_db": speakers_db, "inputs_db": inputs_db}
    assert_finds_just(verified(layout, design, seats=seats, volume_db=0, **errors), wrong_db)


@slow
@pytest.mark.parametrize("volume_db", [-20, 6])
def test_the_same_place_gives_the_gain_closely_at_any_volume(verified, volume_db):
    summary = verified("2.1", UP_10, where="first", speakers_db={"SW": 6}, volume_db=volume_db)
    assert_finds_just(summary, {"SW": -4}, accuracy_db=0.1)


@slow
@pytest.mark.parametrize(
    ("turned_db", "flags", "words"),
    [
        (10, (), "SW was turned up by 10 dB, as the filter expects\nL and R are in balance"),
        (0, (), "not turned up; turn it up by 10 dB, or design again with --sub-gain 0"),
        (6, (), "expects; turn it up by 4 dB, or design again with --sub-gain 6"),
        (15, (), "too far; turn it down by 5 dB, or design again with --sub-gain 15"),
        (-200, (), "SW can hardly be heard"),
        # The flag changes the prediction, and not what the filter expects.
        (0, ("--sub-gain", 0), "not turned up; turn it up by 10 dB"),
    ],
)
def test_the_owner_is_told_what_to_turn(verified, turned_db, flags, words):
    summary = verified("2.1", UP_10, flags=flags, where="first", speakers_db={"SW": turned_db})
    assert words in said(summary)


@slow
def test_one_of_two_subs_that_is_off_is_named(verified):
    summary = verified("2.2", speakers_db={"SW2": -200})
    assert list(errors_db(summary, "wrong")) == ["SW2"]
    assert "SW2 can hardly be heard" in said(summary)


@slow
@pytest.mark.parametrize(
    ("layout", "design", "change"),
    [
        ("2.1", UP_10, {"inverted": ["SW"]}),
        ("2.2", {}, {"inverted": ["SW2"]}),
        ("2.1", UP_10, {"where": "other", "seats": 1}),
        ("2.2", {}, {"where": "other", "seats": 2}),
        ("2.0", PLAIN, {"where": "other", "seats": 1}),
        ("2.1", UP_10, {"snr_db": 5}),
    ],
)
def test_another_change_is_not_taken_for_a_gain(verified, layout, design, change):
    speakers_db = {"SW": design.get("sub_gain_db", 0)}
    assert not errors_db(verified(layout, design, speakers_db=speakers_db, **change), "wrong")


@slow
def test_subs_side_by_side_are_judged_together(rooms, tmp_path):
    low, high = (np.tile(butter(2, 80, kind), (2, 1)) for kind in ("lp", "hp"))
    taps = [signal.sosfilt(sos, signal.unit_impulse(8000)) / 4 for sos in (high, low, low) * 2]
    eq = roomeq.Filter(np.transpose(taps), RATE, routing=TWO_TWO)
    after = through(eq, rooms("side by side", "off"), tmp_path, {"SW1": -6, "SW2": -6})
    before, room = map(roomeq.load_measurements, (rooms("side by side"), after))
    summary = roomeq.verify(eq, room, before=before).summary()
    assert errors_db(summary, "wrong") == pytest.approx({"SW1+SW2": -6}, abs=ACCURACY_DB)
    assert "cannot tell SW1 and SW2 apart" in said(summary)


@slow
@pytest.mark.parametrize("wrong_db", [{}, {"SW1": -6}])
def test_subs_alone_are_only_compared_with_each_other(verified, wrong_db):
    summary = verified("0.2", UP_10, speakers_db=wrong_db, volume_db=10)
    assert errors_db(summary, "wrong") == pytest.approx(wrong_db, abs=ACCURACY_DB)
    assert "no main speaker was measured" in said(summary) and "was turned" not in said(summary)


@slow
def test_the_lfe_input_alone_tells_nothing(verified):
    summary = verified("5.1", UP_10, only=["LFE"])
    assert summary["speaker_gains"]["gains"] == []
    assert "the levels cannot be checked: no main speaker" in said(summary)


@slow
@pytest.mark.parametrize(
    ("layout", "design", "speakers_db", "wrong_db", "words"),
    [
        ("2.1", UP_10, {"SW": 10}, {}, "SW was turned up by 10 dB"),
        ("2.1", UP_10, {}, {"SW": -10}, "it was not turned up; turn it up by 10 dB"),
        ("2.1", UP_10, {"SW": 4}, {"SW": -6}, "turn it up by 6 dB"),
        ("2.1", UP_10, {"SW": 14}, {"SW": 4}, "too far; turn it down by 4 dB"),
        ("2.1", UP_10, {"SW": 10, "L": 3}, {"L": 3}, "against R; turn it down by 3 dB"),
        ("2.2", {}, {"SW1": 4}, {"SW1": 4}, "turn it down by 4 dB"),
        ("2.1", PLAIN, {"SW": 6}, {"SW": 6}, "unless you meant that, turn it down"),
        ("2.0", PLAIN, {}, {}, "L and R are in balance"),
        ("2.0", PLAIN, {"R": -3}, {"R": -3}, "against L; turn it up by 3 dB"),
    ],
)
def test_just_the_wrong_gains_are_found_without_the_filter(
    rooms, filters, tmp_path, layout, design, speakers_db, wrong_db, words
):
    summary = scored(filters(layout, **design), again(rooms(layout, "off"), tmp_path, speakers_db))
    assert_finds_just(summary, wrong_db)
    assert words in said(summary) and added_db(summary) == 0


@slow
def test_the_designs_own_measurements_get_the_gain_wherever_they_are(rooms, filters, tmp_path):
    file = filters("2.1", **UP_10)
    designed = json.loads(file.with_suffix(".json").read_text())
    summary = scored(file, shutil.copytree(rooms("2.1"), tmp_path / "moved"))
    assert bass_rms_db(summary) == pytest.approx(bass_rms_db(designed), abs=0.01)
    assert summary["speaker_gains"] is None and "measure again to check" in said(summary)
    assert added_db(scored(file, rooms("2.1"), "--preset", "bass-only")) == 10
    assert added_db(scored(file, rooms("2.1"), "--sub-gain", 0)) == 0
    assert "must be a number from" in refused("verify", file, rooms("2.1"), "--sub-gain", 99)


@slow
def test_other_seats_tell_whether_the_sub_was_up(rooms, filters, tmp_path):
    file, seats = filters("2.1", **UP_10), rooms("2.1", "other")
    louder = again(seats, tmp_path / "late", {"SW": 10})
    early, late = scored(file, seats), scored(file, louder)
    assert added_db(early) == 10 and "give --sub-gain 0" in said(early)
    assert added_db(late) == 0 and "give --sub-gain 10" in said(late)
    assert bass_rms_db(late) == pytest.approx(bass_rms_db(early), abs=0.01)
    assert not errors_db(early, "wrong") and not errors_db(late, "wrong")
    assert "not sure" not in said(early) + said(late)
    assert "not sure" in said(scored(file, again(seats, tmp_path / "between", {"SW": 5})))

    twice = scored(file, louder, "--sub-gain", 10)
    assert added_db(twice) == 10 and bass_rms_db(twice) > bass_rms_db(late) + 0.5
    assert errors_db(twice, "wrong") == pytest.approx({"SW": 10}, abs=2)
    by_the_library = roomeq.verify(roomeq.load_filter(file), roomeq.load_measurements(louder))
    assert added_db(by_the_library.summary()) == 0


@slow
@pytest.mark.parametrize(("turned_db", "wrong_db"), [(10, {}), (5, {"SW": -5})])
def test_the_gain_counts_once_if_the_designs_files_were_measured_over(
    rooms, tmp_path, turned_db, wrong_db
):
    room, file = shutil.copytree(rooms("2.1"), tmp_path / "room"), tmp_path / "eq.wav"
    succeed("design", room, "--joint", "--sub-gain", 10, "-o", file, "--no-report")
    again(rooms("2.1"), room, {"SW": turned_db})
    summary = scored(file, through(roomeq.load_filter(file), room, tmp_path / "after"))
    assert_finds_just(summary, wrong_db, accuracy_db=0.1)
    assert added_db(summary) == 0
    assert summary["joint"]["inputs"][0]["measured"]["rms_from_prediction_db"] < 0.1


@slow
def test_seats_from_before_and_after_are_not_mixed_unsaid(rooms, filters, tmp_path):
    room = again(rooms("2.1", "off"), tmp_path, {"SW": 10})
    for name in LAYOUTS["2.1"]:
        shutil.copy(rooms("2.1") / name / "seat2.wav", room / name)
    assert "Leave out seat2" in said(scored(filters("2.1", **UP_10), room))


@slow
def test_without_a_record_the_settings_tell_the_gain(rooms, filters, tmp_path):
    file, room = filters("2.1", **UP_10), roomeq.load_measurements(rooms("2.1"))
    eq = roomeq.load_filter(shutil.copy(file, tmp_path))
    summary = roomeq.verify(eq, room, roomeq.Settings(**UP_10)).summary()
    assert bass_rms_db(summary) == pytest.approx(bass_rms_db(scored(file, rooms("2.1"))), abs=0.01)
    assert "cannot be compared with the design's" in said(summary)


@slow
def test_without_a_record_the_flag_tells_the_gain(rooms, filters, tmp_path):
    file = shutil.copy(filters("2.1", **UP_10), tmp_path)
    after = through(roomeq.load_filter(file), rooms("2.1"), tmp_path / "after", {"SW": 10})
    arguments = file, after, "--before", rooms("2.1")
    assert "if it was designed with --sub-gain, give the same" in said(scored(*arguments))
    assert "SW was turned up by 10 dB" in said(scored(*arguments, "--sub-gain", 10))


def through_a_pair(folder, change):
    """The summary for a filter that does nothing, if each speaker's response has this `change`."""
    before = {name: sf.read(DEMO_ROOM / name / "seat1.wav")[0] for name in "LR"}
    earlier, later = (
        roomeq.load_measurements(
            [write(folder / when / name / "seat1.wav", heard[name]) for name in "LR"]
        )
        for when, heard in [("a", before), ("b", {n: change(n, x) for n, x in before.items()})]
    )
    eq = roomeq.Filter(np.ones((1, 2)), RATE, ("L", "R"))
    return roomeq.verify(eq, later, before=earlier).summary()


def test_twice_the_amplitude_is_6_db(tmp_path):
    summary = through_a_pair(tmp_path, lambda name, samples: samples * (1 + (name == "R")))
    assert_finds_just(summary, {"R": 20 * np.log10(2)}, accuracy_db=0.01)


def test_normalised_files_tell_no_gain(tmp_path):
    summary = through_a_pair(tmp_path, lambda _, samples: samples / np.abs(samples).max())
    assert not summary["speaker_gains"]["gains"] and "do not share one scale" in said(summary)


def test_another_shape_is_not_taken_for_a_gain(tmp_path):
    thin = butter(2, 300, "hp")
    summary = through_a_pair(
        tmp_path, lambda name, x: signal.sosfilt(thin, x) if name == "R" else x
    )
    assert not errors_db(summary, "wrong") and "does not tell the level of R" in said(summary)


@pytest.mark.parametrize(
    ("error_db", "uncertainty_db", "right", "wrong"),
    [(1, 0.3, True, False), (1, 2, False, False), (3, 2, False, False), (-60, 300, False, True)],
)
def test_a_verdict_needs_certainty(error_db, uncertainty_db, right, wrong):
    gain = Gain(names=("SW",), kind="sub", error_db=error_db, uncertainty_db=uncertainty_db)
    assert (gain.is_right, gain.is_wrong) == (right, wrong)


def test_a_filter_with_no_subs_refuses_a_sub_gain(tmp_path):
    eq = write(tmp_path / "eq.wav", np.ones(1))
    assert "sends no bass" in refused("verify", eq, DEMO_ROOM / "L/seat1.wav", "--sub-gain", 10)
