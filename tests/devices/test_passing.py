"""An installed filter that no program can go around."""

import pytest
from desk import CARD, plugged_in
from pages import Client
from support import DEMO_ROOM, run_here, write

import roomeq
from roomeq.devices.mixer.installed import InstalledFilter
from roomeq.ui.server import serving
from roomeq.ui.session import Session, Start


@pytest.fixture(autouse=True)
def equalizer_apo(monkeypatch):
    plugged_in(monkeypatch)
    found = InstalledFilter(name="eq.wav", host="Equalizer APO", gain_db=-9, loudness_db=-6)
    monkeypatch.setattr("roomeq.devices.mixer.passing.installed_before", {CARD: found}.get)


def test_play_refuses_to_filter_twice(tmp_path):
    eq = str(write(tmp_path / "eq.wav", [0.5]))
    done = run_here(["play", eq, eq], ".")
    assert done.returncode == 1
    assert "filtered twice" in done.stderr and "roomeq install --remove" in done.stderr


@pytest.mark.slow
def test_the_page_refuses_to_filter_twice(tmp_path):
    start = Start(results=tmp_path, measurements=DEMO_ROOM, settings=roomeq.Settings(taps=4096))
    with serving(Session(start), "127.0.0.1", 0) as link:
        page = Client(link)
        page.solved()
        assert 'press "Remove"' in page.do("listen/play", what="example")
        assert not page.state()["live"]["doing"]
