"""Using `roomeq ui`: by HTTP on loopback, and in a browser."""

import http.client
import json
import subprocess
import time
from urllib.parse import urlsplit

import numpy as np
import soundfile as sf
from support import ROOMEQ, succeed, words_of


class Client:
    def __init__(self, link):
        self.link, self.address = link, urlsplit(link)

    def open(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection(self.address.netloc, timeout=60)
        path = path if path.startswith("/") else self.address.path + path
        connection.request(method, path, body, headers)
        return connection.getresponse()

    def send(self, method, path, body=None, **headers):
        with self.open(method, path, body, **headers) as answer:
            return answer.status, answer.read().decode()

    def do(self, action, **fields):
        """The error, or None."""
        return json.loads(self.send("POST", f"do/{action}", json.dumps(fields))[1]).get("error")

    def state(self):
        with self.open("GET", "events") as events:
            return json.loads(events.readline().removeprefix(b"data: "))

    def wait(self, condition, seconds=120):
        end = time.monotonic() + seconds
        while not condition(state := self.state()):
            assert time.monotonic() < end, {name: part.get("error") for name, part in state.items()}
            time.sleep(0.05)
        return state

    def solved(self):
        state = self.wait(lambda state: state["shape"]["state"] in ("solved", "failed", "empty"))
        assert state["shape"]["state"] == "solved", (state["shape"], state["room"])
        return state


def started(rig, *arguments):
    command = [
        *ROOMEQ,
        "ui",
        "--no-browser",
        "--input",
        "room",
        "--output",
        "room",
        *map(str, arguments),
    ]
    return Client(rig.start(command, stdout=subprocess.PIPE).stdout.readline().strip())


def solved(page):
    page.locator("#shape[data-state=solved]").wait_for(state="attached", timeout=120_000)


def go(page, step):
    """To that step, with all of its folds open."""
    page.click(f"nav [href='#{step}']")
    page.locator(f"#{step} details").evaluate_all("all => all.forEach((it) => (it.open = true))")
    return page


def save(page, name="eq"):
    """Gives the command that makes the filter again."""
    go(page, "install").fill("#name", name)
    page.click("#save")
    page.locator("#saved-files", has_text=f" {name}.wav").wait_for(timeout=120_000)
    return page.inner_text("#command")


def set_for_measuring(page, **choices):
    for name, value in ({"countdown_s": 0} | choices).items():
        with page.expect_response("**/measure/choose"):
            go(page, "measure").fill(f"#{name}", str(value))
            page.press(f"#{name}", "Enter")


def wired(folder, **outputs):
    """A folder that awaits its first take, with these speakers on these outputs."""
    folder.mkdir()
    tables = (f"[speakers.{name}]\nchannel = {output}\n" for name, output in outputs.items())
    (folder / "room.toml").write_text("".join(tables))
    return folder


def drag(page, handle, db=0.0, across=0.0):
    """By `db` up, and by a share of the chart's width. The button stays down."""
    handle.scroll_into_view_if_needed()
    box, plot = handle.bounding_box(), page.locator("#handles").bounding_box()
    *_, bottom, top = map(float, page.locator("#chart figure").get_attribute("data-axes").split())
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + across * plot["width"], y - db * plot["height"] / (top - bottom), steps=4)
    page.locator("#shape[data-state=preview]").wait_for()


def assert_the_command_makes_the_same_taps(command, saved):
    words = words_of(command)
    succeed(*words[1:], "--no-report")
    assert np.array_equal(sf.read(words[-1])[0], sf.read(saved)[0])
