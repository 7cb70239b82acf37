"""How soon `roomeq ui` answers a drag, in Chromium, on the demo's room: stereo, with five seats.

python benchmarks/ui.py
"""

import shutil
import subprocess
import tempfile
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright
from timing import ROOMEQ

ROOM = Path(__file__).parents[1] / "measurements/simulated-room"
DRAGS = 15
# Each gives the milliseconds from a pointer's event until the frame that shows its result.
STOPWATCH = """([type, state]) => { window.lap = new Promise((done) => {
    addEventListener(type, (event) => new MutationObserver((_, observer) => {
        if (document.querySelector("#shape").dataset.state !== state) return;
        observer.disconnect();
        requestAnimationFrame(() => done(performance.now() - event.timeStamp));
    }).observe(document.querySelector("#chart"), {childList: true}), {once: true, capture: true});
}); }"""


def drags(link: str) -> dict[str, list[float]]:
    laps: dict[str, list[float]] = {"preview": [], "solved": []}
    with sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        page = browser.new_page()
        page.goto(f"{link}#shape")
        page.locator("#shape[data-state=solved]").wait_for()
        for drag in range(DRAGS):
            point = page.locator(".point").nth(1 + drag % 3)
            point.hover()
            box = point.bounding_box()
            page.mouse.down()
            page.evaluate(STOPWATCH, ["pointermove", "preview"])
            page.mouse.move(
                box["x"] + box["width"] / 2, box["y"] + box["height"] / 2 + (-14, 12)[drag % 2]
            )
            laps["preview"].append(page.evaluate("lap"))
            page.evaluate(STOPWATCH, ["pointerup", "solved"])
            page.mouse.up()
            laps["solved"].append(page.evaluate("lap"))
    return laps


def main(folder: Path) -> None:
    command = f"exec {ROOMEQ} ui {ROOM} -o out --no-browser"
    with subprocess.Popen(command, shell=True, cwd=folder, stdout=subprocess.PIPE, text=True) as ui:
        try:
            laps = drags(ui.stdout.readline().strip())
        finally:
            ui.terminate()
    for name, times_ms in laps.items():
        print(f"{name:24}{median(times_ms):6.0f} ms, at most {max(times_ms):.0f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
