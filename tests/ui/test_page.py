"""The page in headless Chromium."""

import subprocess
import time

import numpy as np
import pytest
from jack_rig import blank
from pages import (
    assert_the_command_makes_the_same_taps,
    drag,
    go,
    save,
    set_for_measuring,
    solved,
    started,
    wired,
)
from playwright.sync_api import expect
from subs import heard, levels_db, sent
from support import DEMO_ROOM, RATE, butter, impulse, listing, peak, write
from tables import curve, folder_of, measurement, project

import roomeq
from roomeq.devices.device import Device

MARKUP = "<img src=x onerror=alert(1)>"


def test_the_keyboard_shapes_and_a_closed_tab_loses_nothing(serve, visit):
    client = serve(measurements=DEMO_ROOM / "L")
    page, before = visit(client.link, "shape"), client.solved()["shape"]["points"]
    page.locator(".point").nth(1).focus()
    for key in "ArrowUp", "ArrowUp", "Tab", "Delete":
        page.keyboard.press(key)
        time.sleep(0.3)
    expect(page.locator(".point")).to_have_count(len(before) - 1)
    page.close()
    page = visit(client.link, "shape")
    page.click("#undo")
    expect(page.locator(".point")).to_have_count(len(before))
    assert client.solved()["shape"]["points"][1] == pytest.approx([60, before[1][1] + 1], abs=0.02)
    end_hz = client.state()["shape"]["range_hz"][1]
    drag(page, page.locator(".end").nth(1), across=-0.5)
    page.mouse.up()
    client.wait(lambda state: state["shape"]["settings"]["range_hz"])
    assert client.solved()["shape"]["range_hz"][1] == pytest.approx(
        end_hz * (15 / 20_000) ** 0.5, rel=0.05
    )


def test_three_decibels_dragged_are_three_heard_in_the_demo_room(serve, visit, tmp_path):
    """At the default boost limit, which binds in that room."""
    page = visit(serve(measurements=DEMO_ROOM).link)

    def saved_bass_db(name):
        """Over the midrange, in each third octave, as a mean of the seats and speakers."""
        solved(page)
        save(page, name)
        go(page, "shape")
        eq = roomeq.load_filter(tmp_path / "out" / f"{name}.wav")
        responses = np.vstack([heard(DEMO_ROOM, sent(eq, [side])) for side in "LR"])
        bass_db = levels_db(responses, 50, 150, 1 / 3).mean(axis=0)
        return bass_db - levels_db(responses, 800, 4000, 1 / 3).mean()

    before_db = saved_bass_db("plain")
    for index in range(3):  # at 20, 60 and 150 Hz
        drag(page, page.locator(".point").nth(index), db=3)
        page.mouse.up()
        solved(page)
    risen_db = saved_bass_db("warm") - before_db
    assert np.median(risen_db) == pytest.approx(3, abs=0.5)
    assert risen_db.min() > -0.5


def test_titles_stay_text(serve, visit, tmp_path):
    titles = [f"{MARKUP} 1", f"{MARKUP} 2"]
    (tmp_path / "a.mdat").write_bytes(
        project(*(measurement(t, curve(k)) for k, t in enumerate(titles)))
    )
    page = visit(serve().link)
    page.set_input_files("#files", tmp_path / "a.mdat")
    solved(page)
    assert MARKUP in page.locator("#seats input").first.input_value()
    for place in "#entries", "#weights":
        expect(page.locator(place)).to_contain_text(MARKUP)
    assert not page.locator("img").count()


def test_a_speakers_name_stays_text_in_a_chart(serve, visit, tmp_path):
    for name in MARKUP, "b":
        write(tmp_path / "room" / name / "1.wav", impulse(peak(60, 6, 3)))
    page = visit(serve(measurements=tmp_path / "room").link)
    expect(page.locator("#chart")).to_contain_text(MARKUP)
    assert not page.locator("img").count()


def test_a_doubt_is_settled_in_the_table(serve, visit, tmp_path):
    curves = {"L": curve(1), "R": curve(2), "x": curve(3, 20, 120)}
    room = folder_of(tmp_path / "room", curves)
    page = visit(serve(measurements=room).link)
    expect(page.locator("#room > .error")).to_contain_text("tells no speaker")
    page.click("#add-speaker")
    page.keyboard.type("SW1")
    page.get_by_label("Kind of speaker").last.select_option("sub")
    page.get_by_label("Speaker of x.txt").select_option(label="SW1")
    page.get_by_label("Name of seat 1").fill("sofa")
    page.get_by_label("Seat of x.txt").select_option(label="sofa")
    page.get_by_label("Output of speaker").last.fill("2")
    page.click("#describe")
    expect(page.locator("#grouping > .error")).to_contain_text("R and SW1 are both on output 2")
    page.get_by_label("Output of speaker").last.fill("5")
    page.click("#describe")
    solved(page)
    command = save(page)
    assert str(room / "room.toml") in command
    assert_the_command_makes_the_same_taps(command, tmp_path / "out" / "eq.wav")

    go(page, "listen").fill("#layout", "L=5,R=2,SW1=1")
    go(page, "install")
    for answer, exports in ("No, go back", 0), ("Yes, it is", 1):
        page.click("#export")
        expect(page.locator("#confirm")).to_contain_text("output 1, where L was measured")
        page.get_by_text(answer).click()
        expect(page.locator("#export")).to_be_enabled()
        assert len([*(tmp_path / "out").glob("eq-camilladsp*")]) == exports


@pytest.mark.slow
def test_a_room_gets_its_device_and_stop_is_in_reach_of_a_question(serve, visit, tmp_path):
    room = folder_of(tmp_path / "room", {"L": curve(1), "R": curve(2), "SW1": curve(3, 20, 120)})
    dac = Device(0, MARKUP, "Core Audio", 2, 8, RATE)
    with pytest.MonkeyPatch.context() as patch:
        for module in "devices.finding", "ui.device_choice":
            patch.setattr(f"roomeq.{module}.all_devices", lambda: [dac])
        patch.setattr("roomeq.devices.finding.default_device", lambda *_: dac)
        page = visit(serve(measurements=room).link)
        solved(page)
        expect(go(page, "system").locator("#speakers-device")).to_contain_text(MARKUP)
        page.get_by_label("Output of SW1").select_option("5")
        expect(page.locator("#table-state")).to_contain_text("This is the room file")
        assert f'output = "{MARKUP}"' in (room / "room.toml").read_text()
        solved(page)

        go(page, "listen").fill("#layout", "L=5,R=2,SW1=1")
        page.click("#play")
        expect(page.locator("#confirm")).to_be_visible()
        with page.expect_request("**/stop"):
            page.click("#stop", timeout=3000)
        page.keyboard.press("Escape")
        expect(page.locator("#listen > .error")).to_contain_text("correct the outputs")
        assert not page.locator("[inert], img").count()


def virtual_room(rig):
    """With more bass than the target, so that the boost limit has no say."""
    common = butter(1, 8, "highpass"), peak(35, 11, 0.3)
    speakers = [impulse(*common, peak(hz, 6, 3), seconds=0.25) / 2 for hz in (110, 140)]
    rig.client("room", np.column_stack(speakers))


def tone_levels_db(sound, hz):
    """Of each quarter of a second, through a Hann window."""
    frames = sound[: len(sound) // 12_000 * 12_000].reshape(-1, 12_000) * np.hanning(12_000)
    return 20 * np.log10(np.abs(frames @ np.exp(2j * np.pi * hz * np.arange(12_000) / RATE)) + 1e-9)


@pytest.mark.slow
def test_a_drag_is_heard_at_once_and_without_a_click(rig, visit, tmp_path):
    times = np.arange(60 * RATE) / RATE
    tones = 0.2 * (np.sin(2 * np.pi * 60 * times) + np.sin(2 * np.pi * 1000 * times))
    music = write(tmp_path / "tones.wav", np.column_stack([tones, tones]))
    virtual_room(rig)
    recorder = rig.client("recorder", blank(120))
    client = started(rig, wired(tmp_path / "room", L=1, R=2), "--music", music)
    page = visit(client.link)
    expect(page.locator("#input")).to_contain_text("room")
    set_for_measuring(page, seconds=2)
    page.click("#measure .take")
    expect(page.locator("#status")).to_contain_text("should be sounding", timeout=30_000)
    solved(page)
    expect(page.locator("#cards")).to_contain_text("A good take")
    expect(page.locator("#checks")).to_contain_text("normal")

    go(page, "listen").select_option("#what", label="tones.wav")
    page.select_option("#output", label="recorder (JACK Audio Connection Kit)")
    page.click("#play")
    expect(page.locator("#status")).to_contain_text("tones.wav", timeout=30_000)
    go(page, "shape")
    time.sleep(2.5)
    for index in range(3):  # at 20, 60 and 150 Hz
        drag(page, page.locator(".point").nth(index), db=3)
        page.mouse.up()
        solved(page)
    time.sleep(3)
    heard = rig.recording(recorder)[:, 0].astype(float)
    page.click("#stop")
    heard = heard[np.flatnonzero(heard)[0] + RATE :]
    bass_db = tone_levels_db(heard, 60) - tone_levels_db(heard, 1000)
    assert bass_db[-1] - bass_db[0] == pytest.approx(3, abs=0.3)
    for hz in 60, 1000:  # a notch at each tone leaves only clicks
        heard = np.convolve(heard, [1, -2 * np.cos(2 * np.pi * hz / RATE), 1], "valid")
    assert np.abs(heard).max() < 1e-5


@pytest.mark.slow
@pytest.mark.parametrize("how", ["stop", "close"])
def test_a_sweep_falls_silent(rig, visit, tmp_path, how):
    virtual_room(rig)
    client = started(rig, wired(tmp_path / "room", L=1, R=2))
    page = visit(client.link)
    expect(page.locator("#input")).to_contain_text("room")
    set_for_measuring(page, seconds=30)
    page.click("#measure .take")
    client.wait(
        lambda state: (
            "at -12 dBFS" in " ".join(state["measure"]["log"]) or len(state["measure"]["log"]) > 3
        )
    )
    time.sleep(5)
    assert client.state()["live"]["doing"] == "measure"
    page.click("#stop") if how == "stop" else page.close()
    client.wait(lambda state: not state["live"]["doing"], seconds=20)  # of a minute that was left
    ports = subprocess.run(
        ["jack_lsp"], env=rig.env, capture_output=True, text=True, check=True
    ).stdout
    assert "PortAudio" not in ports and not any(name.endswith(".wav") for name in listing(tmp_path))
