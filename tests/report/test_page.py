"""The page, in headless Chromium."""

import json
import os
import re
import shutil

import pytest
from support import DEMO_ROOM, succeed, words_of

MARKUP = (
    "<img src=x onerror=alert(1)>\"'&$x_{$ {{7*7}}<" + "!--" if os.name != "nt" else "&amp; {{7}}"
)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    for path in DEMO_ROOM.glob("*/seat[123].wav"):
        (folder / "room" / path.parent.name).mkdir(parents=True, exist_ok=True)
        shutil.copy(path, folder / "room" / path.parent.name / f"{path.stem} {MARKUP}.wav")
    succeed("design", "room", "-o", f"{MARKUP}.wav", "--unseen", "--taps", 8192, cwd=folder)
    return folder / f"{MARKUP}.html"


@pytest.fixture
def visit(browser, report):
    trouble = []

    def open_page(**options):
        page = browser.new_context(offline=True, **options).new_page()
        for event in "pageerror", "dialog":
            page.on(event, trouble.append)
        page.on("request", lambda request: request.url.endswith(".html") or trouble.append(request))
        page.goto(report.as_uri())
        return page

    yield open_page
    assert not trouble


def unfold(page):
    for summary in page.locator("summary").all():
        summary.click()


def test_markup_in_names_stays_text(visit, report):
    unfold(page := visit())
    assert page.title().startswith(MARKUP) and page.locator("img").count() == 0
    assert page.locator("tbody th").first.inner_text() == f"seat1 {MARKUP}"
    assert words_of(page.locator("pre").inner_text())[:5] == [
        "roomeq",
        "design",
        "room",
        "-o",
        f"{MARKUP}.wav",
    ]


def test_the_page_begins_with_the_verdict_of_its_record(visit, report):
    record = json.loads(report.with_suffix(".json").read_text("utf-8"))
    verdict, page = record["verdict"], visit(java_script_enabled=False)
    assert " ".join(page.locator("body").inner_text().split()).startswith(
        f"Result: {verdict['result']} Cost: {verdict['cost']} Next step: {verdict['next_step']}"
        f" {record['shortfall']['text']}"
    )


def test_a_few_charts_show_and_the_rest_unfold(visit):
    page = visit(java_script_enabled=False)
    assert page.locator("figure:visible").count() == 3  # before, after and the decay
    assert page.get_by_text("The decay time is how long").first.is_visible()
    assert not page.locator("table:visible").count()
    unfold(page)
    assert page.locator("figure:visible").count() == page.locator("figure").count()
    assert "not measured, expect about" in page.locator("body").inner_text()
    captions = " ".join(page.locator("figcaption").all_inner_texts())
    assert all(
        captions.count(words) >= 2
        for words in ("Before", "After", "gain", "group delay", "Third-octave", "Bass decay")
    )
    assert "Each speaker" in page.locator("h2").all_inner_texts()
    before, after = (page.locator("figure").nth(k) for k in (0, 1))
    assert before.locator(".y").all_inner_texts() == after.locator(".y").all_inner_texts()
    assert before.locator(".x").all_inner_texts() == [
        "20",
        "50",
        "100",
        "200",
        "500",
        "1k",
        "2k",
        "5k",
        "10k",
        "20k",
    ]


def test_the_read_out_follows_the_pointer_and_seats_toggle(visit):
    unfold(page := visit())
    left, right = (page.locator("details").nth(k) for k in (0, 1))
    plot, readout = left.locator(".plot").first, left.locator(".readout").first
    left.locator(".seats input").nth(1).uncheck()
    assert not left.locator("[data-seat='1']:visible").count()
    assert right.locator("[data-seat='1']:visible").count()
    plot.hover()  # the middle of 20 Hz to 20 kHz is 632 Hz, where the default target is +0.5 dB
    lines = readout.inner_text().splitlines()
    assert float(lines[0].split()[0]) == pytest.approx(632, rel=0.02)
    assert [line[:5] for line in lines[1:]] == ["seat1", "seat3", "mean ", "targe"] and lines[
        -1
    ] == "target: 0.5 dB"


def test_a_phone_in_dark_mode(visit):
    page = visit(viewport={"width": 360, "height": 740}, color_scheme="dark")
    unfold(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    background = page.evaluate("getComputedStyle(document.body).backgroundColor")
    assert max(map(int, re.findall(r"\d+", background))) < 60
    assert page.locator(".plot").first.bounding_box()["width"] > 260
