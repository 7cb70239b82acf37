"""The verdict on the page, and the control that its advice names."""

import re

import numpy as np
import pytest
from pages import go, solved, wired
from playwright.sync_api import expect
from subs import room_of
from support import RATE, impulse, peak, write

import roomeq
from roomeq.install import hosts
from roomeq.install.plan import InstallStatus, record_of


def test_the_boost_limit_is_told_and_marked_until_it_is_raised(serve, visit, tmp_path):
    write(tmp_path / "room" / "L" / "1.wav", impulse(peak(90, -9, 1.5)))
    settings = roomeq.Settings(taps=8192, target="flat", max_boost_db=2)
    solved(page := visit(serve(measurements=tmp_path / "room", settings=settings).link))
    go(page, "shape")
    assert page.inner_text("#sentence") == "Compared with no filter, the sound gets more even."
    expect(page.locator("#shape-notes")).to_contain_text("The boost limit keeps the bass below")
    expect(page.locator("#chart .key")).to_contain_text("boost limit")
    page.get_by_role("slider", name="Boost limit").press("End")
    expect(page.locator("#shape-notes")).not_to_contain_text("boost limit", timeout=60_000)
    expect(page.locator("#chart .key")).not_to_contain_text("boost limit")


def test_the_sub_gain_that_is_advised_can_be_typed_in(serve, visit, tmp_path):
    room = room_of(tmp_path / "room", "2.1")
    client = serve(measurements=room, settings=roomeq.Settings(joint=True, sub_gain_db=-8))
    solved(page := visit(client.link, "shape"))
    expect(page.locator("#sub_gain_db")).to_have_value("-8")
    advised = re.search(r'"Sub gain" at (\S+) dB', page.locator("#told").inner_text())[1]
    report = client.send("GET", "report")[1]
    assert f"Sub gain&#34; at {advised} dB" in report and "--sub-gain" not in report
    page.get_by_role("link", name='"Sub gain"').first.click()
    expect(page.locator("#sub_gain_db")).to_be_focused()
    page.keyboard.press("Control+a")
    page.keyboard.type(f"{advised}\n")
    client.wait(lambda state: state["shape"]["settings"]["sub_gain_db"] == float(advised))
    page.uncheck("#joint")
    expect(page.locator("#sub_gain_db")).to_be_hidden()


def test_install_offers_the_variant_that_was_chosen_last(serve, visit, tmp_path):
    write(tmp_path / "room" / "L" / "1.wav", impulse(peak(90, 6, 1.5)))
    client = serve(measurements=tmp_path / "room")
    solved(page := visit(client.link, "listen"))
    page.click("text=Keep as 1")
    page.get_by_role("button", name="Variant 1").click()
    assert not client.do("shape/edit", edit="settings", values={"shelf_db": 7})
    expect(go(page, "install").locator("#cost")).to_contain_text("Bass at 7 dB", timeout=30_000)
    page.click("text=Make Variant 1 the current filter")
    expect(page.locator("#cost")).to_contain_text("Bass at 3 dB", timeout=30_000)
    expect(page.locator("#other-heard")).to_be_hidden()


@pytest.mark.slow
def test_a_verdict_says_that_another_filter_is_installed(serve, desk, tmp_path, monkeypatch):
    client = serve(measurements=wired(tmp_path / "room", L=1, R=2))
    client.session.pages.add("a")
    assert not client.do("measure/choose", seconds=1, countdown_s=0)
    assert not client.do("measure/take", number=1, page="a")
    client.wait(lambda state: state["shape"]["state"] == "solved" and not state["live"]["doing"])
    earlier = record_of(roomeq.Filter(np.ones((1, 2)), RATE), "PipeWire", "card", "card")
    monkeypatch.setattr(hosts, "status", lambda: InstallStatus(installed=earlier, fault=None))
    assert not client.do("verify/take", number=1, page="a")
    verdict = client.wait(lambda state: state["verify"]["verdict"], 30)["verify"]["verdict"]
    assert verdict["as_predicted"] and "still plays through another filter" in verdict["remedy"]
