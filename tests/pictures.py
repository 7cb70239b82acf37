"""Makes the tutorial's pictures, by going its way in a simulated room.

python tests/pictures.py
"""

import io
import shutil
import tempfile
from pathlib import Path

from desktop_rig import Desktop
from living_room import LivingRoom
from pages import set_for_measuring, solved
from PIL import Image
from playwright.sync_api import sync_playwright
from support import ROOT

PICTURES, WIDTH = ROOT / "docs" / "pictures", 1100


def walk(page, room):
    def picture(name, height):
        page.evaluate("scrollTo(0, 0); document.activeElement.blur()")
        shot = page.screenshot(clip={"x": 0, "y": 0, "width": WIDTH, "height": height})
        colours = Image.open(io.BytesIO(shot)).quantize(method=Image.Quantize.FASTOCTREE)
        colours.save(PICTURES / f"{name}.png", optimize=True)

    def click(name):
        page.get_by_role("button", name=name).first.click()

    for name in "Measure my room", "2.1", "Find the outputs":
        click(name)
    for number, name in (1, "L"), (2, "R"), (4, "SW"):
        page.get_by_text(f"Output {number} is playing").wait_for()
        if number == 1:
            picture("system", 360)
        click(f"{name} ?")
    page.locator("#check-level").wait_for()
    set_for_measuring(page, seconds=2)
    page.click("text=More settings for measuring")
    for seat in 1, 2, 3, 4:
        click(f"Measure seat {seat}")
        page.get_by_text(f"Retake seat {seat}").wait_for()
        room.move_microphone(seat % 4 + 1)
        if seat == 2:
            picture("measure", 290)
    click("Next: Shape")
    solved(page)
    picture("shape", 720)
    click("Next: Listen")
    page.locator("#output :checked", has_not_text="Not connected").wait_for(state="attached")
    picture("listen", 385)
    for name in "Skip to Install", "Install this filter", "Go ahead", "Next: Verify", "Verify":
        click(name)
    page.get_by_text("As predicted").wait_for()
    picture("verify", 425)


if __name__ == "__main__":
    PICTURES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, Desktop() as desktop, sync_playwright() as driver:
        living_room = LivingRoom(desktop, Path(folder))
        browser = driver.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        tab = browser.new_page(viewport={"width": WIDTH, "height": 720})
        tab.set_default_timeout(90_000)
        tab.goto(living_room.start_roomeq())
        walk(tab, living_room)
