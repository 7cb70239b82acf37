from contextlib import ExitStack

import pytest
from desk import plugged_in
from pages import Client

from roomeq.ui.server import serving
from roomeq.ui.session import Session, Start
from roomeq.workflow.settings import Settings


@pytest.fixture
def serve(tmp_path):
    with ExitStack() as stack:

        def start(**given):
            start = Start(**{"results": tmp_path / "out", "settings": Settings(taps=4096)} | given)
            session = Session(start)
            client = Client(stack.enter_context(serving(session, "127.0.0.1", 0)))
            client.session = session
            return client

        yield start


@pytest.fixture
def describe(tmp_path):
    """Starts a session that designs nothing, for what concerns only the room and its file."""

    def start(measurements, **given):
        given = {"results": tmp_path / "out", "measurements": measurements} | given
        return Session(Start(**given))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("roomeq.ui.shaping.panel.ShapePanel._show_estimate", lambda *_: None)
        patch.setattr("roomeq.ui.shaping.panel.ShapePanel._solve", lambda _: None)
        yield start


@pytest.fixture
def desk(monkeypatch):
    """Stand-in devices. What a test sound was asked for is listed in its `test_sounds`."""
    found = plugged_in(monkeypatch)
    found.test_sounds = []
    monkeypatch.setattr("roomeq.ui.device_choice.all_devices", lambda: found.devices)
    monkeypatch.setattr(
        "roomeq.ui.system.panel.sound_on", lambda _, *played: found.test_sounds.append(played)
    )
    return found


@pytest.fixture
def visit(browser):
    """Opens a link. A script's error, a dialog, or a request to anywhere else fails the test."""
    trouble, pages = [], []

    def open_page(link, step="", **options):
        page = browser.new_context(**options).new_page()
        for event in "pageerror", "dialog":
            page.on(event, trouble.append)
        page.on("request", lambda request: request.url.startswith(link) or trouble.append(request))
        page.goto(link + f"#{step}" * bool(step))
        pages.append(page)
        return page

    yield open_page
    for page in pages:
        page.context.close()
    assert not trouble
