"""The bundled presets, and those that people write."""

import pytest
from support import DEMO_ROOM

import roomeq
from roomeq.workflow.presets import preset_names


@pytest.mark.parametrize("name", preset_names())
def test_every_preset_improves_the_simulated_room(name):
    result = roomeq.design(roomeq.load_measurements(DEMO_ROOM / "L"), roomeq.load_preset(name))
    scores = result.summary()["speakers"][0]
    assert scores["after"]["rms_db"] < 0.85 * scores["before"]["rms_db"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_presets_as_people_type_them(tmp_path, encoding):
    (tmp_path / "maison é.txt").write_text("20 3\n200 0\n")
    text = (
        "# Salle à manger\r\nMax_Boost: 3,5 dB\r\n\r\nrange = 20,5; 300  # bass\r\nalign ="
        " No\r\ntarget = “maison é.txt”\r\n"
    )
    (tmp_path / "p.TOML").write_bytes(text.encode(encoding))
    expected = roomeq.Settings(
        max_boost_db=3.5, range_hz=(20.5, 300), align=False, target=str(tmp_path / "maison é.txt")
    )
    assert roomeq.load_preset(tmp_path / "p.TOML") == expected


def test_a_pasted_preset_with_a_windows_path_and_a_number_sign(tmp_path):
    (target := tmp_path / "curves" / "house #2.txt").parent.mkdir()
    target.write_text("20 3\n200 0\n")
    lines = "```toml", r'target = "curves\house #2.txt"  # "new"', 'main-seat = "sofa #1"', "```"
    (tmp_path / "p.toml").write_text("\n".join(lines))
    expected = roomeq.Settings(target=str(target), main_seat="sofa #1")
    assert roomeq.load_preset(tmp_path / "p.toml") == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("max-bost = 3", "line 1.*did you mean max-boost"),
        ("\ntaps = 8,192", "line 2.*thousands"),
        ("taps = many", "line 1.*a number"),
        ("tilt = 1\ntilt = 2", "twice"),
        ("format-version = 2", "newer"),
    ],
)
def test_bad_presets(tmp_path, text, cause):
    (tmp_path / "p").write_text(text)
    with pytest.raises(roomeq.RoomeqError, match=cause):
        roomeq.load_preset(tmp_path / "p")
