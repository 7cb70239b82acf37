"""Each screen in Chromium, on stand-in devices: its layout, and axe-core's check of it."""

import re
import shutil
import sys
from pathlib import Path

import pytest
from desk import SUB
from pages import go, set_for_measuring, solved
from playwright.sync_api import Expect
from subs import room_of
from support import DEMO_ROOM, listing, need

import roomeq

AXE = Path(sys.prefix, "axe/node_modules/axe-core/axe.min.js")
LAPTOP, PHONE = {"width": 1280, "height": 720}, {"width": 360, "height": 740}
FAULTS = """async () => (await axe.run()).violations
    .filter(({ impact }) => ["serious", "critical"].includes(impact))
    .flatMap(({ id, nodes }) => nodes.map(({ target }) => `${id}: ${target}`))"""
expect = Expect()
expect.set_options(timeout=60_000)


def test_no_screen_has_a_serious_fault_or_is_wider_than_a_phone(serve, desk, visit, tmp_path):
    need(AXE.exists(), "axe-core is not installed; see docs/development.md")
    desk.speakers.append(SUB / 10)
    client = serve(measurements=tmp_path / "mine", settings=roomeq.Settings(), prefers_joint=True)
    page, faults = visit(client.link), []
    page.evaluate(AXE.read_text("utf-8"))

    def check(screen):
        page.locator("details").evaluate_all("all => all.forEach((it) => (it.open = true))")
        for size, scheme in (PHONE, "dark"), (LAPTOP, "light"):
            page.set_viewport_size(size)
            page.emulate_media(color_scheme=scheme)
            found = page.evaluate(FAULTS)
            found += ["too wide"] * (page.evaluate("document.body.scrollWidth") > size["width"])
            faults.extend(f"{screen}, {scheme}: {fault}" for fault in found)

    expect(page.locator("#missing")).to_contain_text("mine")
    check("start")
    page.click("#make-it")
    page.get_by_role("button", name="2.1").click()
    page.click("#search")
    for number, name in enumerate(["L", "R", "SW"], 1):
        expect(page.locator("#question")).to_contain_text(f"Output {number}")
        if name == "R":
            check("search")
        page.get_by_role("button", name=f"{name} ?").click()
    page.click("#check-level")
    expect(page.locator("#level-found")).to_contain_text("SW plays")
    check("system")
    set_for_measuring(page, seconds=1)
    page.click("#measure .take")
    expect(page.locator("#cards")).to_contain_text("Seat 1")
    check("measure")
    solved(page)
    go(page, "shape").check("#phase")
    expect(page.locator("#shape")).to_have_attribute("data-state", re.compile("solved|failed"))
    check("shape")
    page.uncheck("#phase")
    solved(page)
    go(page, "listen").get_by_text("Keep as 1").click()
    check("listen")
    go(page, "install").click("#export")
    expect(page.locator("#steps")).to_contain_text("Wrote")
    check("install")
    desk.speakers[2] = 2 * desk.speakers[2]
    go(page, "verify").click("#verify .take")
    expect(page.locator("#verified")).to_contain_text("Not as predicted")
    expect(page.locator("#verified")).to_contain_text("SW plays 6.0 dB louder")
    check("verify")
    assert not faults

    go(page, "shape").fill("#shelf_db", "5")
    expect(go(page, "verify").locator("#verified")).to_be_empty()


def test_the_controls_stand_beside_the_chart_of_the_sum(serve, visit, tmp_path):
    room = room_of(tmp_path / "room", "2.1")
    client = serve(measurements=room, settings=roomeq.Settings(), prefers_joint=True)
    solved(page := visit(client.link, "shape", viewport=LAPTOP))
    chart, footer = (page.locator(part).bounding_box() for part in ("#chart .plot", "footer"))
    assert chart["y"] + chart["height"] < footer["y"] and chart["height"] > 250
    for control in "#facts", "#shelf_db", "#max_boost_db", "#joint", "#crossover_hz", "#preset":
        box = page.locator(control).bounding_box()
        assert box["x"] > chart["x"] + chart["width"] and box["y"] + box["height"] < footer["y"]
    routing = client.session.shaping.current().result.filter.routing
    crossover, _, latency = page.locator("#facts dd").all_inner_texts()
    assert crossover == f"{routing.crossovers_hz[0]:g} Hz"
    assert latency == f"{1000 * routing.latency_s:.0f} ms"

    for name in "L", "R", "Before":
        page.locator("#curves").get_by_label(name, exact=True).uncheck()
    page.check("#only-bass")
    expect(page.locator("#chart figure")).to_have_attribute("data-axes", "15.0 250.0 -20.0 20.0")
    drawn = page.locator("#chart polyline:not(.off, .area)")
    assert [line.get_attribute("data-name") for line in drawn.all()] == ["L+R after", "target"]


@pytest.mark.parametrize("how", ["dropped", "chosen"])
def test_a_folder_opens_with_its_subfolders_and_without_its_results(serve, visit, tmp_path, how):
    room = shutil.copytree(DEMO_ROOM, tmp_path / "Living room")
    own_files = listing(room)
    (room / "roomeq-ui").mkdir()
    for name in ".DS_Store", "roomeq-ui/.roomeq-results", "roomeq-ui/eq.wav":
        (room / name).write_text("x")
    page = visit(serve().link)
    page.locator("#new-room").wait_for()
    if how == "chosen":
        page.set_input_files("#folder", room)
    else:
        data, browser = {"items": [], "files": [str(room)], "dragOperationsMask": 1}, page.context
        pointer = browser.new_cdp_session(page)
        for event in "dragEnter", "dragOver", "drop":
            pointer.send(
                "Input.dispatchDragEvent", {"type": event, "x": 99, "y": 400, "data": data}
            )
    expect(page.locator("#room-name")).to_have_text("Living room")
    solved(page)
    assert listing(tmp_path / "out" / "Living room") == own_files


def test_an_error_goes_with_its_cause(serve, visit, tmp_path):
    (junk := tmp_path / "notes.txt").write_text("no measurement")
    page = visit(serve().link)
    page.set_input_files("#files", junk)
    expect(page.locator("#start > .error")).to_contain_text("notes.txt")
    page.click("#demo")
    solved(page)
    page.set_input_files("#curve-file", junk)
    expect(page.locator("#shape > .error")).to_contain_text("notes.txt")
    page.select_option("#preset", "studio")
    expect(page.locator("#max_boost_db")).to_have_value("3")
    assert not page.locator(".error:not(:empty)").count()
