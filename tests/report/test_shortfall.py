"""Saying and marking where the boost limit stops the target."""

import re

import numpy as np
import pytest
from support import band_db, convolved, impulse, peak

from roomeq.equalizer.scoring.shortfall import Shortfall
from roomeq.report.charts.results import responses
from roomeq.report.shortfall import shortfall_sentence


def short(name, low_hz, high_hz, db):
    return Shortfall(name=name, low_hz=low_hz, high_hz=high_hz, deepest_hz=low_hz, deepest_db=db)


def test_a_broad_dip_is_told_and_marked_where_it_stays(designed):
    room = impulse(peak(90, -12, 1.5))
    result, taps = designed([room], target="flat", max_boost_db=3, taps=8192)
    heard, freqs_hz = convolved(room, taps), np.geomspace(30, 300, 100)
    level_db = band_db(room, np.geomspace(20, 20_000, 31), 1 / 3).mean()
    short_db = level_db - band_db(heard, freqs_hz, 1 / 3)
    ends_hz = freqs_hz[short_db > 1][[0, -1]]

    told = result.summary()["shortfall"]
    db, *told_hz = map(int, re.search(r"(\d+) dB from (\d+) to (\d+) Hz", told["text"]).groups())
    assert db == pytest.approx(short_db.max(), abs=1) and told_hz == pytest.approx(ends_hz, rel=0.1)
    assert told["stretches"][0]["deepest_hz"] == pytest.approx(90, rel=0.06)
    before, after = responses(result.evaluation, result.evaluation.inputs[0])
    (mark,) = (line for line in before.lines + after.lines if "boost limit" in line.name)
    assert mark in after.lines and mark.x == pytest.approx(told_hz, rel=0.05)


def test_a_dip_within_the_limit_is_not_told(designed):
    result, _ = designed([impulse(peak(90, -4, 1.5))], target="flat", taps=4096)
    assert result.summary()["shortfall"] is None


def test_stretches_that_overlap_are_told_as_one():
    found = [short("L", 30, 40, 3), short("L", 100, 100, 2), short("R", 35, 50, 5.4)]
    assert shortfall_sentence(found) == (
        "The boost limit keeps the bass below the target by up to 5 dB from 30 to 50 Hz (L, R) and"
        " by up to 2 dB at 100 Hz (L)."
    )


def test_of_many_stretches_the_deepest_are_told():
    found = [short("L", hz, hz + 2, db) for hz, db in [(20, 5), (40, 2), (80, 7), (160, 4)]]
    sentence = shortfall_sentence(found)
    assert re.findall(r"from (\d+)", sentence) == ["20", "80", "160"]
    assert sentence.endswith("by less elsewhere.")
