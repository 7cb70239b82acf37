"""Setting a subwoofer's volume in headless Chromium, on a JACK server with no sound card."""

import subprocess

import numpy as np
import pytest
import soundfile as sf
from pages import set_for_measuring, wired
from playwright.sync_api import expect
from support import ROOMEQ, band_db, butter, impulse, succeed


@pytest.mark.slow
def test_a_subwoofers_knob_is_set_before_the_first_seat(rig, visit, tmp_path):
    main = impulse(butter(2, 40, "hp"), seconds=0.25) / 10
    sub = impulse(butter(2, 18, "hp"), butter(4, 180, "lp"), seconds=0.25) / 10
    quiet, hot = (np.column_stack([main, main, gain * sub]) for gain in (1, 6))
    room, folder = rig.client("room", np.array([quiet, hot])), tmp_path / "room"
    wired(folder, L=1, R=2, SW=3)
    command = [*ROOMEQ, "ui", folder, "--no-browser", "--input", "room", "--output", "room"]
    page = visit(rig.start(command, stdout=subprocess.PIPE).stdout.readline().strip())
    expect(page.locator("#input")).to_contain_text("room")
    set_for_measuring(page, seconds=2, level_dbfs=-32)
    page.click("#measure .take")
    advice = page.locator("#measure .subs")
    expect(advice).to_contain_text("turn its own volume up by about 16 dB", timeout=60_000)
    expect(page.locator("#measure .take")).to_have_text("Leave it, and measure seat 1")
    rig.tell(room)
    advice.get_by_role("link", name="Check the level").click()
    page.keyboard.press("Enter")
    expect(page.locator("#level-found")).to_contain_text("suits this system", timeout=60_000)
    assert not (folder / "SW").exists()
    page.click("#go-on")
    page.click("#measure .take")
    expect(page.locator("#cards")).to_contain_text("Retake seat 1", timeout=60_000)
    expect(advice).to_be_hidden()

    more = "--positions", 2, "--yes", "--countdown", 0
    said = succeed("measure", folder, *more, env=rig.env).stderr
    assert "SW will be measured at -42 dBFS" in said and "its own volume" not in said
    centres_hz = np.geomspace(30, 120, 13)
    for seat in "seat1.wav", "seat2.wav":
        measured_db = band_db(sf.read(folder / "SW" / seat)[0], centres_hz, 1 / 3)
        assert measured_db == pytest.approx(band_db(hot[:, 2], centres_hz, 1 / 3), abs=0.1)
