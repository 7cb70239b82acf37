"""The advice for a subwoofer's own controls, followed word for word."""

import re

import numpy as np
import pytest
import soundfile as sf
from subs import error_db, heard, joint, plainly_sent, room_of
from support import RATE, write

from roomeq.report.knobs import knob_sentences, turns


def sub(name, gain_db=0.0, inverted=False, delay_ms=0.0):
    return {"name": name, "gain_db": gain_db, "inverted": inverted, "delay_ms": delay_ms}


def test_each_control_is_named_with_its_direction():
    assert turns([sub("A", -3.1, True, 5.8), sub("B", 0.1)], None) == [
        "A: turn its level down by 3 dB; flip its polarity switch (0/180) to the other position;"
        " add 5.8 ms to its delay, or set its distance in the receiver 2 m shorter.",
        "B: leave its level, polarity and delay as they are.",
    ]


def test_distances_count_from_mains_that_wait():
    *subs, mains = turns([sub("A"), sub("B", delay_ms=13)], 10)
    assert "distance" not in " ".join(subs)
    assert "add 10 ms" in mains and "of A 3.4 m longer and of B 1 m shorter" in mains


def followed(advice, mains, subs):
    """By speaker, what it plays when the owner has done as told."""
    signals = plainly_sent(mains, subs, float(re.search(r"crossover to (\d+)", advice[-1])[1]))
    for line in advice[1:-1]:
        who, steps = line.split(": ")
        gain, delay = -1.0 if "flip its polarity" in steps else 1.0, 0
        if level := re.search(r"level (up|down) by (\S+) dB", steps):
            gain *= 10 ** (float(level[2]) / (20 if level[1] == "up" else -20))
        if wait := re.search(r"add (\S+) ms", steps):
            delay = round(float(wait[1]) * RATE / 1000)
        for name in mains if who == "The mains" else [who]:
            signals[name] = gain * np.pad(signals[name], (delay, 0))[: len(signals[name])]
    return signals


@pytest.mark.slow
@pytest.mark.parametrize("sub_gain_db", [0, 6])
def test_a_late_loud_and_reversed_sub_is_put_right(tmp_path, sub_gain_db):
    folder, late = room_of(tmp_path, "2.1"), round(0.04 * RATE)
    for path in (folder / "SW").glob("*.wav"):
        write(path, -2 * np.pad(sf.read(path)[0], (late, 0))[:-late])
    (folder / "measurements.json").unlink()  # which holds the arrival times of the prompt sub
    result = joint(folder, timing="shared", sub_gain_db=sub_gain_db)
    advice = knob_sentences(result.evaluation)

    assert int(re.search(r"SW (\d+) ms late", advice[0])[1]) == pytest.approx(45, abs=8)
    assert float(re.search(r"The mains: add (\S+) ms", advice[2])[1]) == pytest.approx(40, abs=10)
    assert "level down" in advice[1]
    promised_db = float(re.search(r"to (\S+) dB", advice[0])[1])
    bass = heard(folder, followed(advice, ["L", "R"], ["SW"]))
    assert error_db(bass, *result.summary()["sums"][0]["range_hz"]) == pytest.approx(
        promised_db, abs=0.4
    )
