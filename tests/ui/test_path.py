"""A newcomer's whole way, on a real PipeWire desktop with a simulated 2.1 room.

The subwoofer is on output 4. The tests find each speaker by listening to the outputs.
"""

import os
import re
import shutil
import sys
import time
from pathlib import Path

import pytest
from living_room import LivingRoom
from playwright.sync_api import Expect
from support import as_json, need

import roomeq

pytestmark = pytest.mark.slow
PATIENCE_S = 100
expect = Expect()
expect.set_options(timeout=1000 * PATIENCE_S)


def assert_that_the_filter_is_installed(desktop, folder):
    installed = Path(as_json("install", env=desktop.env)["filter"])
    assert installed == folder / "roomeq-ui" / "eq.wav"
    assert dict(roomeq.load_filter(installed).wiring.outputs) == {"L": 0, "R": 1, "SW": 3}


def test_by_clicks_alone_with_a_crash_midway(desktop, visit, tmp_path):
    """With every default."""
    room, clicks = LivingRoom(desktop, tmp_path), []
    (calibration := tmp_path / "7001234_90deg.txt").write_text("20 0.3\n1000 0\n20000 -2\n")
    page = visit(room.start_roomeq(), viewport={"width": 1280, "height": 720})

    def click(name):
        clicks.append(name)
        page.get_by_role("button", name=name).first.click(timeout=1000 * PATIENCE_S)

    def measure(seat):
        expect(page.locator("#measure .where")).to_contain_text(f"For seat {seat}")
        click(f"Measure seat {seat}")
        expect(page.locator("#status")).to_contain_text("Step away")
        expect(page.locator("#measure .progress")).to_contain_text(re.compile(f"^{seat} "))
        expect(page.locator("#cards")).to_contain_text(f"Retake seat {seat}A good take")
        room.move_microphone(seat % 4 + 1)

    for name in "Measure my room", "2.1", "Find the outputs":
        click(name)
    for number in 1, 2, 4:
        expect(page.locator("#question")).to_contain_text(f"Output {number} is playing")
        click(f"{room.speaker_that_sounds()} ?")
    with page.expect_file_chooser() as chooser:
        click("Microphone calibration")
    chooser.value.set_files(calibration)
    expect(page.locator("#calibration-name")).to_have_text(calibration.name)
    click("Check the level")
    click("Next: Measure")
    measure(1)
    measure(2)
    clicks.append("Shape")
    page.get_by_role("link", name="Shape").first.click()
    clicks.append("Bass")
    page.locator("#shelf_db").click(position={"x": 200, "y": 10})
    expect(page.locator("#undo")).to_be_enabled()
    bass_db = page.input_value("#shelf_db")
    assert float(bass_db) > 4

    room.roomeq.kill()
    expect(page.locator("#offline")).to_contain_text("Your work is kept")
    page = visit(room.start_roomeq(), viewport={"width": 1280, "height": 720})
    click(re.compile("^room$"))
    expect(page.locator("#measure .progress")).to_contain_text("2 of 4 seats")
    measure(3)
    measure(4)
    click("Next: Shape")
    expect(page.locator("#shape[data-state=solved] #joint")).to_be_checked()
    assert page.input_value("#shelf_db") == bass_db
    for name in "Next: Listen", "Play", "Next: Install", "Install this filter", "Go ahead":
        click(name)
    click("Next: Verify")
    click("Verify")
    expect(page.locator("#verified")).to_contain_text("As predicted")
    expect(page.locator("#verified")).to_contain_text("through the installed filter")
    assert_that_the_filter_is_installed(desktop, tmp_path)
    assert roomeq.load_measurements(tmp_path / "roomeq-ui/room").mic_cal.name == calibration.name
    assert len(clicks) < 25, clicks


@pytest.fixture
def firefox():
    from selenium import webdriver

    program = shutil.which("firefox-esr") or shutil.which("firefox")
    places = os.pathsep.join([str(Path(sys.prefix, "geckodriver/bin")), os.environ["PATH"]])
    need(program, "Firefox is not installed")
    need(driver := shutil.which("geckodriver", path=places), "geckodriver is not installed")
    options = webdriver.FirefoxOptions()
    options.binary_location = program
    options.add_argument("-headless")
    with webdriver.Firefox(options, webdriver.FirefoxService(driver)) as browser:
        yield browser


def test_by_keyboard_alone_in_firefox(desktop, firefox, tmp_path):
    """With short sweeps, and two seats. The focus is never set but by Tab."""
    from selenium.webdriver import ActionChains, Keys

    room = LivingRoom(desktop, tmp_path)
    firefox.get(room.start_roomeq())

    def wait_until(what, script, argument):
        deadline = time.monotonic() + PATIENCE_S
        while not firefox.execute_script(script, argument):
            shown = firefox.execute_script("return document.body.innerText")
            assert time.monotonic() < deadline, (what, shown)
            time.sleep(0.1)

    def wait_for(text):
        wait_until(text, "return document.body.innerText.includes(arguments[0])", text)

    def press(label, *keys):
        """Tab, or Shift-Tab from the page's end, to the control whose name begins so."""
        if not label.startswith("Point"):  # whose name is not written on it
            wait_for(label.removesuffix(" ?"))
        is_at_the_end = "return document.activeElement.matches('footer *')"
        backwards = False
        for _ in range(80):
            focused = firefox.switch_to.active_element
            if focused.tag_name != "h2" and focused.accessible_name.startswith(label):
                wait_until(label, "return arguments[0].ariaDisabled !== 'true'", focused)
                return ActionChains(firefox).send_keys(*keys or [Keys.ENTER]).perform()
            backwards = backwards or firefox.execute_script(is_at_the_end)
            tab = ActionChains(firefox)
            tab = tab.key_down(Keys.SHIFT) if backwards else tab
            tab.send_keys(Keys.TAB).key_up(Keys.SHIFT).perform()
        pytest.fail(f"Tab does not reach {label}")

    for label in "Measure my room", "2.1", "Find the outputs":
        press(label)
    for number in 1, 2, 4:
        wait_for(f"Output {number} is playing")
        press(f"{room.speaker_that_sounds()} ?")
    wait_for("Check the level")
    press("Skip to Measure")
    press("More settings for measuring")
    press("Countdown", "0", Keys.ENTER)
    press("Length of each sound", "1", Keys.ENTER)
    for seat in 1, 2:
        press(f"Measure seat {seat}")
        wait_for(f"{seat} of 4 seats")
        room.move_microphone(seat % 2 + 1)
    press("Skip to Shape")
    wait_for("the sound gets more even")
    press("Point 2", Keys.ARROW_UP)
    wait_until("the edit", "return !document.querySelector(arguments[0]).disabled", "#undo")
    wait_for("designed")
    for label in (
        "Next: Listen",
        "Skip to Install",
        "Install this filter",
        "Go ahead",
        "Next: Verify",
    ):
        press(label)
    wait_for("measures once more")
    press("Verify")
    wait_for("As predicted")
    assert_that_the_filter_is_installed(desktop, tmp_path)
