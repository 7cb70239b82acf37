"""The page on a real PipeWire desktop, judged by what `parec` hears on each channel."""

import subprocess
import time
from contextlib import contextmanager

import numpy as np
import pytest
from desktop_rig import SURROUND
from pages import Client, go, set_for_measuring, solved, wired
from playwright.sync_api import Expect
from support import RATE, ROOMEQ, butter, impulse, peak, write

pytestmark = pytest.mark.slow
SUB, IN_USE = 4, [True, True, False, False, True, False]
expect = Expect()
expect.set_options(timeout=90_000)


@contextmanager
def started(desktop, visit, *arguments):
    child = desktop.start(
        *ROOMEQ, "ui", "--no-browser", *map(str, arguments), stdout=subprocess.PIPE
    )
    with child:
        page = visit(Client(child.stdout.readline().decode().strip()).link)
        try:
            yield page
        finally:
            page.close()
            child.terminate()


def assert_only_the_sub_got_the_bass(desktop, peaks):
    """Of what the desktop has just recorded."""
    assert [level > 0 for level in peaks] == IN_USE
    samples = np.fromfile(desktop.folder / "heard.raw", "<f4")
    channels = samples[: len(samples) // 6 * 6].reshape(-1, 6).T.astype(float)
    spectra = np.abs(np.fft.rfft(channels * np.hanning(channels.shape[1]))) ** 2
    freqs_hz = np.fft.rfftfreq(channels.shape[1], 1 / RATE)
    bass, treble = (spectra[:, abs(freqs_hz - hz) < 5].sum(axis=1) for hz in (30, 1000))
    assert bass[SUB] > 30 * max(bass[:2]) and min(treble[:2]) > 1000 * treble[SUB]


def test_the_sub_stays_on_its_output_when_another_device_comes_first(desktop, visit, tmp_path):
    main, sub = butter(2, 60, "highpass"), butter(4, 150, "lowpass")
    speakers = {
        "FL": (main, peak(110, 6, 3)),
        "FR": (main, peak(140, 6, 3)),
        "RL": (sub, peak(45, 6, 3)),
    }
    heard = {
        p: write(tmp_path / f"{p}.wav", impulse(*parts, seconds=0.25) / 2)
        for p, parts in speakers.items()
    }
    times = np.arange(20 * RATE) / RATE
    tones = 0.2 * (np.sin(2 * np.pi * 30 * times) + np.sin(2 * np.pi * 1000 * times))
    music = write(tmp_path / "tones.wav", np.column_stack([tones, tones]))
    (tmp_path / "quick.toml").write_text("taps = 16384\n")
    wired(tmp_path / "room", L=1, R=2, SW1=5)
    desktop.room(SURROUND, heard)
    plugged_in = desktop.children[-1]

    with started(
        desktop, visit, tmp_path / "room", "--music", music, "--preset", tmp_path / "quick.toml"
    ) as page:
        expect(page.locator("#speakers-device :checked")).to_contain_text("Living room")
        set_for_measuring(page, seconds=1)
        page.click("#measure .take")
        page.get_by_text("Leave it, and measure seat 1").click(timeout=60_000)  # the sub's knob
        solved(page)
        go(page, "shape").check("#joint")
        page.locator("#shape:not([data-state=solved])").wait_for()
        solved(page)

        plugged_in.terminate()  # and it comes back behind another, which is the default by then
        plugged_in.wait()
        desktop.card("headset", SURROUND, "A headset")
        go(page, "listen").select_option("#what", label="tones.wav")
        page.click("#play")
        expect(page.locator("#listen > .error")).to_contain_text("Living room (PipeWire) is not")
        expect(page.locator("#output :checked")).to_contain_text("Not connected: Living room")
        desktop.room(SURROUND, heard)
        desktop.make_default("sink", "headset")
        expect(page.locator("#output :checked")).to_have_text("Living room (PipeWire)")
        expect(page.locator("#listen > .error")).to_be_hidden()
        assert page.locator("#output option").all_inner_texts()[-2] == "A headset (PipeWire)"
        page.reload()

        with desktop.listening("room") as peaks:
            page.select_option("#what", label="tones.wav")
            page.click("#play")
            expect(page.locator("#status")).to_contain_text("tones.wav")
            time.sleep(1.5)
        page.click("#stop")
        assert_only_the_sub_got_the_bass(desktop, peaks)

        go(page, "verify")
        with desktop.listening("room") as peaks:
            page.click("#verify .take")
            expect(page.locator("#verified")).to_contain_text("As predicted")
        assert_only_the_sub_got_the_bass(desktop, peaks)

        go(page, "install").select_option("#host", "pipewire")
        page.click("#export")
        expect(page.locator("#steps")).to_contain_text("plays only on room")

    exported = tmp_path / "room" / "roomeq-ui" / "eq-pipewire" / "roomeq.conf"
    desktop.run_export(exported.parent)
    with desktop.listening("room") as peaks:
        desktop.start("paplay", "-d", "roomeq", str(music))
        time.sleep(2)
    assert_only_the_sub_got_the_bass(desktop, peaks)
