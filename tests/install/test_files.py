"""The files of an installed filter, and how loud Equalizer APO's earlier settings are."""

import json
import math
from pathlib import Path

import pytest
from support import refused, write

from roomeq import RoomeqError
from roomeq.devices.mixer.installed import InstalledFilter, Place, read_record
from roomeq.install import files, hosts
from roomeq.install.apo_config import gain_range_db

NEW = InstalledFilter(name="eq.wav", host="PipeWire", gain_db=-12.0, loudness_db=-9.0)
OWN = b"\xff\xfethe owner's own\r\n"


@pytest.fixture
def place(tmp_path):
    folder = tmp_path / "data/roomeq"
    config = tmp_path / "config/host/main.conf"
    return Place(config=config, folder=folder, earlier_config=folder / "main.before")


def everything(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def install(place, **wavs):
    old = read_record(place.record)
    return files.installing(place, NEW, old, "ours", wavs, config_is_ours=bool(old)).apply()


def remove(place, is_ours=True):
    files.removing(place, read_record(place.record), config_is_ours=is_ours).apply()


def own_config(place):
    place.config.parent.mkdir(parents=True, exist_ok=True)
    place.config.write_bytes(OWN)


@pytest.mark.parametrize("has_config", [False, True])
def test_two_installs_and_a_removal_leave_what_was_there(tmp_path, place, has_config):
    if has_config:
        own_config(place)
    before = everything(tmp_path)
    install(place, first=b"1")
    install(place, second=b"2")
    assert place.config.read_text() == "ours" and not (place.folder / "first").exists()
    remove(place)
    assert everything(tmp_path) == before


def test_an_install_can_be_undone(tmp_path, place):
    install(place, first=b"1").apply()
    assert not everything(tmp_path)
    install(place, first=b"1")
    before = everything(tmp_path)
    install(place, second=b"2").apply()
    assert everything(tmp_path) == before


def test_the_owners_edit_of_the_installed_config_is_kept(place):
    own_config(place)
    install(place)
    place.config.write_text("ours, edited")
    remove(place)
    assert place.config.read_bytes() == OWN
    assert place.config.with_name("main.conf.kept1").read_text() == "ours, edited"


def test_a_config_that_another_program_wrote_since_stays(place):
    own_config(place)
    install(place)
    place.config.write_text("Include: peace.txt")
    remove(place, is_ours=False)
    assert place.config.read_text() == "Include: peace.txt" and not place.record.exists()
    assert place.earlier_config.read_bytes() == OWN


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ({"files": ["../../elsewhere"]}, "cannot be read"),
        ({"gain_db": None}, "cannot be read"),
        ({"format_version": 99}, "newer roomeq"),
    ],
)
def test_a_damaged_record_is_refused(place, damage, cause):
    install(place)
    place.record.write_text(json.dumps(json.loads(place.record.read_text()) | damage))
    with pytest.raises(RoomeqError, match=cause):
        read_record(place.record)


def test_a_stored_record_opens():
    found = read_record(Path(__file__).parents[1] / "stored/v3/installed.json")
    assert (found.host, found.output, found.earlier_default) == ("PipeWire", "dac", "dac")
    assert found.gain_db < found.loudness_db < 0 and "roomeq-L-to-L-48000.wav" in found.files


@pytest.mark.parametrize(
    ("config", "included", "expected"),
    [
        (
            "Preamp: -6 dB\nInclude: more.txt\nGraphicEQ: 25 0; 40 0",
            "Filter 1: ON PK Fc 20 Hz Gain 4,0 dB Q 1\nFilter 2: OFF PK Fc 50 Hz Gain 9 dB Q 1",
            (-6, -2),
        ),
        ("# Preamp: -20 dB\nInclude: more.txt", "Preamp: 3 dB\nGraphicEQ: 25 5; 40 -9", (0, 8)),
        ("Include: more.txt\nInclude: absent.txt", "Convolution: old.wav", (-math.inf, 0)),
        ("Include: config.txt", "", (0, 0)),
    ],
    ids=["stock", "boosting", "convolving", "including itself"],
)
def test_the_gain_of_earlier_apo_settings(tmp_path, config, included, expected):
    (tmp_path / "config.txt").write_text(config)
    (tmp_path / "more.txt").write_text(included)
    assert gain_range_db(tmp_path / "config.txt") == expected


@pytest.mark.parametrize(
    ("platform", "host", "file"),
    [
        ("darwin", "CamillaDSP", "eq-camilladsp/INSTALL.txt"),
        ("win32", "Equalizer APO", "eq-equalizer-apo/roomeq.txt"),
        ("linux", "pipewire-pulse", "eq-pipewire/roomeq.conf"),
    ],
)
def test_with_no_host_it_says_what_to_get_and_exports(tmp_path, monkeypatch, platform, host, file):
    from roomeq.cli.commands.install import run

    monkeypatch.setattr(hosts._HOST, "is_there", lambda: False)
    monkeypatch.setattr(hosts, "_PLATFORM", platform)
    with pytest.raises(RoomeqError, match=f"is not installed.*{host}"):
        run(write(tmp_path / "eq.wav", [[0.5, 0.5]]))
    assert (tmp_path / file).is_file()


def test_a_filter_and_remove_do_not_go_together():
    assert "takes no filter" in refused("install", "eq.wav", "--remove")


def test_a_measurement_and_a_record_are_no_filters():
    stored = Path(__file__).parents[1] / "stored/v3"
    assert "is a measurement" in refused("install", min(stored.glob("room/L/*.wav")), "--dry-run")
    assert "give eq.wav" in refused("install", stored / "eq.json", "--dry-run")
