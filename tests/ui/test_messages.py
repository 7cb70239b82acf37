"""The library's own messages name the page's controls, and exports follow the page's device."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import roomeq
from roomeq.core.layout import sources
from roomeq.core.wiring import Wiring
from roomeq.readers.curves import read_calibration
from roomeq.ui.board import Board, RequestFields
from roomeq.ui.device_choice import DeviceName
from roomeq.ui.keeping.save_panel import SavePanel
from roomeq.ui.wording import message_of
from roomeq.ui.workspace import Workspace


def plain(*speakers):
    return roomeq.Filter(
        taps=np.eye(64, 1) * np.ones(len(speakers)), rate=48_000, speakers=speakers
    )


def test_music_with_no_channel_for_the_subs():
    with pytest.raises(roomeq.RoomeqError) as refusal:
        sources(plain("SL", "SR"), ["mono"], "example.wav")
    assert '"Joint bass"' in message_of(refusal.value) and "--" not in message_of(refusal.value)


def test_a_target_as_a_calibration(tmp_path):
    (file := tmp_path / "harman.txt").write_text("20 6\n100 3\n1000 0\n20000 -6\n")
    with pytest.raises(roomeq.RoomeqError) as refusal:
        read_calibration(file)
    assert 'under "Microphone calibration", choose the file' in message_of(refusal.value)


@pytest.fixture
def export(tmp_path, monkeypatch):
    """Gives the steps for a filter with a subwoofer and no device, on a desktop with a DAC."""
    eq = replace(plain("L", "R", "SW"), wiring=Wiring(outputs=(("L", 0), ("R", 1), ("SW", 3))))

    def located(eq):
        node = "dac.node" if eq.wiring.device == "DAC" else None
        return replace(eq, wiring=replace(eq.wiring, node=node))

    monkeypatch.setattr("roomeq.ui.keeping.save_panel.located", located)
    monkeypatch.setattr("roomeq.ui.keeping.save_panel.load_filter", lambda _: eq)

    def steps(host, device=None):
        board = Board()
        SavePanel(board, Workspace(tmp_path)).export(
            RequestFields({"host": host}), Path("eq.wav"), device
        )
        return " ".join(board.sections["keep"]["steps"])

    return steps


@pytest.mark.parametrize("host", ["pipewire", "equalizer-apo", "camilladsp"])
def test_export_steps_name_no_flag(export, host):
    steps = export(host)
    assert "--device" not in steps and "--channels" not in steps
    assert ('"Output device"' in steps) == (host != "camilladsp")


def test_an_export_is_tied_to_the_device_that_the_owner_chose(export):
    assert "only on dac.node" in export("pipewire", DeviceName("DAC", "PipeWire"))
    assert "words: USB DAC" in export("equalizer-apo", DeviceName("USB DAC", "MME"))
    assert "names no output device" not in export("pipewire", DeviceName("hw:1", "ALSA"))
