"""The range and the level where they are easily wrong: rumble, subwoofers, band-limited targets."""

import numpy as np
import pytest
from support import gain_db
from tables import FREQS, curve, folder_of, table

import roomeq


def designed(path, speakers=None, **settings):
    room = roomeq.load_measurements(path, speakers=speakers)
    return roomeq.design(room, roomeq.Settings(**{"taps": 8192, "target": "flat"} | settings))


def gains_db(result, freqs):
    return gain_db(result.filter.taps[:, 0], freqs) - result.preamp_db


def with_rumble(levels_db, rumble_db):
    return 10 * np.log10(10 ** (levels_db / 10) + 10 ** (rumble_db / 10))


RUMBLES = {
    "rising": 75 - 5 * np.log2(FREQS / 20),
    "steep": 82 - 9 * np.log2(FREQS / 20),
    "hump": 76 - 9 * np.abs(np.log2(FREQS / 35)),
    "floor": curve(7, low=1, level=69) - 30 * (FREQS > 200),
}


@pytest.mark.parametrize("rumble", RUMBLES)
def test_nothing_is_boosted_below_the_roll_off(tmp_path, rumble):
    result = designed(table(tmp_path / "a.txt", with_rumble(curve(1, low=180), RUMBLES[rumble])))
    assert gains_db(result, np.geomspace(20, 130, 60)).max() < 0.05


def test_rumble_is_named_and_a_range_does_not_make_it_bass(tmp_path):
    path = table(tmp_path / "a.txt", with_rumble(curve(1, low=180), RUMBLES["rising"]))
    result = designed(path, range_hz=(20, 500))
    assert gains_db(result, np.geomspace(20, 130, 60)).max() < 0.05
    assert "rumble" in result.notes[0]


def test_a_wide_dip_is_boosted_on_the_users_word(tmp_path):
    dip_db = -8 * np.exp(-((np.log2(FREQS / 100) / 0.9) ** 4))
    path = table(tmp_path / "a.txt", curve(1, low=28) + dip_db)
    assert (
        gains_db(designed(path), [100])
        < 0.05
        < 4
        < gains_db(designed(path, range_hz=(30, 500)), [100])
    )


@pytest.mark.parametrize(
    ("name", "level", "said"),
    [("Sub", 62, "up by 13 dB"), ("LFE", 85, "as an LFE channel"), ("LFE", 75, "up by 10 dB")],
)
def test_a_sub_stays_out_of_level_matching(tmp_path, name, level, said):
    curves = {"L": curve(1), "R": curve(2, level=77), name: curve(3, 15, 160, level + 0.5)}
    result = designed(folder_of(tmp_path, curves))
    trims_db = [speaker["trim_db"] for speaker in result.summary()["speakers"]]
    assert trims_db == pytest.approx([0, -2, 0], abs=0.4)
    assert any(said in note for note in result.notes), result.notes


def test_the_level_is_set_in_the_targets_passband(tmp_path):
    band_db = 75 - 10 * np.log10((1 + (50 / FREQS) ** 8) * (1 + (FREQS / 250) ** 8))
    target = table(tmp_path / "band.txt", band_db, "Source: EQ window target shape")
    result = designed(table(tmp_path / "woofer.txt", curve(1, high=3000)), target=str(target))
    assert gains_db(result, np.geomspace(80, 160, 30)).mean() == pytest.approx(0, abs=1)
    assert gains_db(result, np.geomspace(400, 2000, 30)).max() < -12


def test_limits_that_a_flat_filter_meets_are_not_called_contradictory(tmp_path):
    curves = {"a": curve(1), "b": curve(2), "c": curve(3, 20, 110)}
    try:
        said = " ".join(designed(folder_of(tmp_path, curves), {"one": "*"}).notes)
    except roomeq.RoomeqError as error:
        said = str(error)
    assert "one speaker" in said and "contradict" not in said
