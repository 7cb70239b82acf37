"""When the bass of a joint filter arrives and when it stops, by scipy's own sums."""

import numpy as np
import pytest
from pairs import write_room
from scipy import signal
from subs import heard, impulses, joint, levels_db, plainly_sent, room_of, sent
from support import RATE, butter

PAIR = "L", "R"
LATE_MS = 45


def passed_ms(responses, low_hz, high_hz, share):
    """When this share of a band's energy has come, as a mean over the seats."""
    padded = np.pad(responses, ((0, 0), (RATE // 4, 0)))
    band = signal.sosfiltfilt(butter(2, (low_hz, high_hz), "bp"), padded, padlen=0)
    energy = np.cumsum(band**2, axis=1)
    return 1000 * np.mean((energy > share * energy[:, -1:]).argmax(axis=1)) / RATE


def lag_ms(responses):
    """Of the deep bass behind what the mains play."""
    return passed_ms(responses, 30, 60, 0.3) - passed_ms(responses, 150, 300, 0.3)


def decay_ms(responses, low_hz):
    """Until -25 dB of an octave is left."""
    start, end = (passed_ms(responses, low_hz, 2 * low_hz, share) for share in (0.1, 1 - 10**-2.5))
    return end - start


@pytest.fixture(scope="module")
def rooms(tmp_path_factory):
    """One room with a prompt sub, and the same with a late one."""
    prompt = room_of(tmp_path_factory.mktemp("prompt"), "2.1", seats=3)
    late = np.roll(impulses(prompt, "SW"), LATE_MS * RATE // 1000, axis=1)
    return prompt, write_room(
        tmp_path_factory.mktemp("late"), [impulses(prompt, "L"), late], ("L", "SW")
    )


def test_the_mains_wait_for_a_late_sub_and_the_knobs_say_so(rooms):
    prompt, late = rooms
    result = joint(late, timing="shared", crossover_hz=80, max_latency_ms=80)
    on_time_ms = lag_ms(heard(prompt, plainly_sent(["L"], ["SW"], 80)))
    assert lag_ms(heard(late, plainly_sent(["L"], ["SW"], 80))) > on_time_ms + 35
    half_a_period_ms = 1000 / 40 / 2
    assert lag_ms(heard(late, sent(result.filter, ["L"]))) < on_time_ms + half_a_period_ms
    assert LATE_MS <= 1000 * result.filter.latency_s <= 80
    assert not any("stays late" in note for note in result.notes)
    knobs = result.summary()["joint"]["knobs"]
    assert knobs["subs"][0]["delay_ms"] == 0
    assert knobs["mains_delay_ms"] == pytest.approx(LATE_MS, abs=12)


def test_a_note_gives_the_latency_that_a_later_sub_needs(rooms):
    result = joint(rooms[1], timing="shared", crossover_hz=80)
    (note,) = (note for note in result.notes if "stays late" in note)
    assert result.filter.latency_s == pytest.approx(0.03)
    assert LATE_MS <= float(note.split("max_latency_ms=")[1].split("`")[0]) <= LATE_MS + 10


@pytest.mark.slow
@pytest.mark.parametrize(("layout", "subs"), [("2.1", ["SW"]), ("2.2", ["SW1", "SW2"])])
def test_every_octave_dies_away_sooner(tmp_path, layout, subs):
    folder = room_of(tmp_path, layout)
    before = heard(folder, plainly_sent(PAIR, subs, 80))
    after = heard(folder, sent(joint(folder).filter, PAIR))
    ratios = [decay_ms(after, hz) / decay_ms(before, hz) for hz in (28, 56, 112)]
    assert max(ratios) < 1 and np.mean(ratios) < 0.8


@pytest.mark.slow
def test_a_short_decay_is_not_bought_with_the_bass_itself(tmp_path, monkeypatch):
    """With no sound there is no late sound, so a high price on it must not make speakers cancel."""
    monkeypatch.setattr("roomeq.equalizer.joint.decay._WEIGHT", 5000)
    folder = room_of(tmp_path, "2.0")
    result = joint(folder, range_hz=(50, 150), level_range_hz=(50, 150))
    signals = {n: x / 10 ** (result.preamp_db / 20) for n, x in sent(result.filter, PAIR).items()}
    plain = dict.fromkeys(PAIR, signal.unit_impulse(10))
    before_db, after_db = (levels_db(heard(folder, s), 50, 150).mean() for s in (plain, signals))
    assert before_db - after_db < 8
