"""House curves and presets that are loaded on the page."""

import numpy as np
import pytest
from support import DEMO_ROOM

import roomeq
from roomeq.ui.shaping.draft import Draft
from roomeq.ui.shaping.loading import with_named_preset, with_uploaded

WITH_SUBS = Draft.of(roomeq.Settings(joint=True, sub_gain_db=8, shelf_db=6))
FREQS_HZ = np.geomspace(20, 20_000, 480)


def uploaded(folder, **files):
    for name, text in files.items():
        (folder / name.replace("_", ".")).write_text(text)
    return with_uploaded(WITH_SUBS, folder)


def table(levels_db):
    return "\n".join(f"{hz:.3f} {db:.3f}" for hz, db in zip(FREQS_HZ, levels_db, strict=True))


def test_a_long_curve_in_spl_becomes_a_few_points_on_the_chart(tmp_path):
    curve_db = 6 / (1 + (FREQS_HZ / 105) ** 3) - 3 * (FREQS_HZ / 20_000) ** 2
    draft = uploaded(tmp_path, house_txt=table(75 + curve_db))
    assert len(draft.points) < 30 and draft.settings.joint
    assert draft.shown_db(FREQS_HZ) == pytest.approx(curve_db, abs=0.06)


def test_a_measurement_is_no_house_curve(tmp_path):
    with pytest.raises(roomeq.RoomeqError, match="may be a measurement"):
        uploaded(tmp_path, sofa_txt=table(np.random.default_rng(0).normal(75, 4, len(FREQS_HZ))))


def test_a_preset_leaves_what_is_true_of_the_room():
    settings = with_named_preset(WITH_SUBS, "studio").settings
    assert (settings.tilt_db_per_octave, settings.shelf_db, settings.max_boost_db) == (-0.4, 0, 3)
    assert (settings.joint, settings.sub_gain_db) == (True, 8)


def test_a_preset_names_only_a_curve_that_came_with_it(tmp_path):
    (within := tmp_path / "within").mkdir()
    (tmp_path / "private.txt").write_text("20 3\n20000 -3\n")
    with pytest.raises(roomeq.RoomeqError, match="another folder"):
        uploaded(within, eq_toml='target = "../private.txt"')
    draft = uploaded(within, eq_toml='target = "t.txt"\nmax-boost = 2', t_txt="20 4\n20000 -4\n")
    assert (draft.points, draft.settings.max_boost_db) == (((20, 4), (20_000, -4)), 2)
    with pytest.raises(roomeq.RoomeqError, match="no such preset"):
        with_named_preset(WITH_SUBS, str(DEMO_ROOM.parents[1] / "presets" / "hall.toml"))


def test_a_microphones_calibration_is_no_house_curve(tmp_path):
    text = '"Sens Factor =-.9dB, SERNO: 7000001"\n' + table(-FREQS_HZ / 10_000)
    with pytest.raises(roomeq.RoomeqError, match="calibration, not a target"):
        uploaded(tmp_path, umik_txt=text)
