"""How loud the bass of a joint filter is, and what it costs in volume, by scipy's own sums."""

import numpy as np
import pytest
import soundfile as sf
from pairs import write_room
from subs import heard, impulses, joint, levels_db, room_of, sent, spectrum_db
from support import shared_data

PAIR = "L", "R"


def over_the_midrange_db(responses, low_hz, high_hz):
    """The median of the third octaves' means over the seats."""
    midrange_db = levels_db(responses, 400, 4000, 1 / 3).mean()
    return np.median(levels_db(responses, low_hz, high_hz, 1 / 3).mean(axis=0)) - midrange_db


def rms_db(result):
    return result.summary()["sums"][0]["after"]["rms_db"]


@pytest.fixture(scope="module")
def two_one(tmp_path_factory):
    return room_of(tmp_path_factory.mktemp("room"), "2.1")


def with_sub_at(gain_db, room, folder, mains=("L",)):
    responses = [
        *(impulses(room, name) for name in mains),
        impulses(room, "SW") * 10 ** (gain_db / 20),
    ]
    return write_room(folder, responses, (*mains, "SW"))


@pytest.mark.slow
@pytest.mark.parametrize(("layout", "lowest_hz"), [("2.1", 30), ("2.0", 55)])
def test_the_bass_follows_a_shelf_and_nothing_gets_quieter_for_it(tmp_path, layout, lowest_hz):
    folder, before_db = room_of(tmp_path, layout), None
    for shelf_db in 0, 3, 6:
        eq = joint(folder, shelf_db=shelf_db, shelf_hz=100, crossover_hz=80).filter
        responses = np.vstack([heard(folder, sent(eq, [name])) for name in PAIR])
        assert over_the_midrange_db(responses, lowest_hz, 65) == pytest.approx(shelf_db, abs=1)
        sound_db = np.array([over_the_midrange_db(responses, hz, 2 * hz) for hz in (50, 100, 200)])
        assert abs(sound_db[-1]) < 1
        assert before_db is None or (before_db - sound_db).max() < 0.5
        before_db = sound_db


@pytest.mark.parametrize(("gain_db", "note"), [(25, "too high"), (-12, "too low")])
def test_a_sub_at_the_wrong_level_is_named_and_never_boosted_past_the_limit(
    two_one, tmp_path, gain_db, note
):
    folder = with_sub_at(gain_db, two_one, tmp_path)
    result = joint(folder, timing="shared", crossover_hz=80)
    assert any(note in said for said in result.notes)
    next_step = result.summary()["verdict"]["next_step"]
    assert next_step.startswith(f"Turn SW {'down' if gain_db > 0 else 'up'} by")
    signals = sent(result.filter, ["L"])
    assert spectrum_db(signals["SW"]).max() - result.preamp_db < 6.1
    if gain_db > 0:
        assert abs(over_the_midrange_db(heard(folder, signals), 30, 70)) < 1


@pytest.mark.slow
def test_a_sub_gain_gives_the_filter_of_a_sub_that_was_measured_so_loud(two_one, tmp_path):
    options = {"timing": "shared", "crossover_hz": 80}
    said = joint(with_sub_at(0, two_one, tmp_path / "as it was"), sub_gain_db=10, **options)
    measured = joint(with_sub_at(10, two_one, tmp_path / "louder"), **options)
    assert not any("too high" in note for note in measured.notes)
    assert said.filter.taps == pytest.approx(measured.filter.taps, abs=1e-4)


@pytest.mark.slow
def test_real_loudspeakers_win_back_what_is_promised_with_a_louder_sub(tmp_path):
    lab = shared_data() / "rooms" / "otala-4speakers"
    responses = [
        np.array([sf.read(lab / f"mic{mic}_speaker{k}.wav")[0] for mic in (5, 1, 2, 3)])
        for k in (1, 2, 7)
    ]
    folder = write_room(tmp_path, responses, (*PAIR, "SW"))
    options = {"timing": "shared", "subs": ("SW",), "target": "room"}
    as_measured, louder = (joint(folder, sub_gain_db=db, **options) for db in (0, 10))
    assert as_measured.preamp_db < -12 and louder.preamp_db >= -7
    assert rms_db(louder) == pytest.approx(rms_db(as_measured), abs=0.15)
    assert not any("too high" in note for note in louder.notes)
