"""Install and Remove in the browser, on a private desktop with another program playing."""

import subprocess

import pytest
from heard_level import HeardLevel
from pages import Client, go, solved
from playwright.sync_api import Expect
from support import DEMO_ROOM, ROOMEQ, as_json

pytestmark = pytest.mark.slow
expect = Expect()
expect.set_options(timeout=90_000)


def test_the_filter_on_the_screen_is_installed_and_removed(desktop, visit, tmp_path):
    desktop.card("card", "FL FR", "USB DAC")
    desktop.make_default("sink", "card")
    heard = HeardLevel(desktop)
    heard.play()
    bare_db = heard.steady_db()
    command = [*ROOMEQ, "ui", str(DEMO_ROOM), "-o", str(tmp_path), "--no-browser"]
    child = desktop.start(*command, stdout=subprocess.PIPE)
    client = Client(child.stdout.readline().decode().strip())
    page = visit(client.link, "install")
    solved(page)

    page.click("#install-put")
    expect(page.locator("#install-plan .error")).to_contain_text("simulated room")
    assert "changed meanwhile" in client.do("install/put", agreed={"changes": []})
    assert not as_json("install", env=desktop.env)["installed"]
    page.click("#install-go")
    expect(page.locator("#installed")).to_contain_text("for USB DAC. It is running.")
    assert as_json("install", env=desktop.env)["filter"] == str(tmp_path / "eq.wav")
    filtered_db = heard.steady_db()
    assert filtered_db < bare_db - 3

    expect(page.locator("#installed")).not_to_contain_text("not the filter on the screen")
    go(page, "shape").fill("#shelf_db", "6")
    go(page, "install")
    expect(page.locator("#installed")).to_contain_text("not the filter on the screen")

    desktop.make_default("sink", "card")
    expect(page.locator("#installed")).to_contain_text("another output is chosen")
    desktop.make_default("sink", "roomeq")
    expect(page.locator("#installed")).to_contain_text("It is running.")
    heard.steady_db()
    since = len(heard.windows_db())

    page.click("#install-remove")
    expect(page.locator("#install-changes")).to_contain_text("Lower the volume of USB DAC")
    page.click("#install-go")
    expect(page.locator("#installed")).to_contain_text("No filter is installed")
    expect(page.locator("#install-told")).to_contain_text("volume is now lower")
    heard.steady_db()
    assert heard.loudest_db(since) < filtered_db + 1
    page.close()
    child.terminate()
    child.communicate()
