import compileall
import gc
import os
import shutil

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from desktop_rig import Desktop
from hypothesis import settings
from jack_rig import Rig, clear_metadata
from remembered import steps_remembered
from support import DEMO_ROOM, RATE, ROOT, need, succeed, write
from wine_rig import Wine

import roomeq

# Freeing one large block makes glibc keep freed memory, so long FFTs stop paying for page faults.
bytes(31 << 20)

NO_REAL_TIME = "not slow", "not realtime", "slow and not realtime"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_xdist_auto_num_workers(config):
    """No workers where real-time tests may run, since they need the machine and its one JACK
    server name; nor with -s, since a worker's prints are lost."""
    if config.option.markexpr not in NO_REAL_TIME or config.option.capture == "no":
        return 0
    return None


def pytest_sessionstart(session):
    """Where Python is told to write no bytecode, each subprocess would compile roomeq anew."""
    if not hasattr(session.config, "workerinput"):
        compileall.compile_dir(ROOT / "roomeq", quiet=2)


def pytest_itemcollected(item):
    if {"browser", "wine"} & set(item.fixturenames):
        item.add_marker("slow")
    if {"rig", "desktop"} & set(item.fixturenames):
        item.add_marker("realtime")


@pytest.fixture(scope="session", autouse=True)
def no_repeated_work():
    gc.set_threshold(50_000)  # as roomeq's commands do
    with steps_remembered():
        yield


@pytest.fixture(scope="session", autouse=True)
def no_recent_rooms_of_the_users(tmp_path_factory):
    os.environ["XDG_STATE_HOME"] = str(tmp_path_factory.mktemp("state"))


@pytest.fixture(scope="session")
def stereo_eq(tmp_path_factory):
    """The filter of the simulated room from its second seat on, so that one channel is delayed."""
    path = tmp_path_factory.mktemp("designed") / "eq.wav"
    succeed("design", *sorted(DEMO_ROOM.glob("*/seat[2-5].wav")), "-o", path)
    return path


@pytest.fixture
def designed(tmp_path):
    """Designs from impulse responses: the result, and its first channel without the preamp."""

    def design(impulses, source_rate=RATE, **options):
        files = [write(tmp_path / f"seat{k}.wav", h, source_rate) for k, h in enumerate(impulses)]
        result = roomeq.design(roomeq.load_measurements(files), roomeq.Settings(**options))
        return result, result.filter.taps[:, 0] / 10 ** (result.preamp_db / 20)

    return design


@pytest.fixture(scope="session")
def fresh_jack():
    clear_metadata()


@pytest.fixture
def rig(request, tmp_path, fresh_jack):
    assert request.node.get_closest_marker("slow"), "mark it slow, so that it runs alone"
    with Rig(tmp_path) as running:
        yield running


@pytest.fixture
def desktop(request):
    assert request.node.get_closest_marker("slow"), "mark it slow, so that it runs alone"
    with Desktop() as running:
        yield running


@pytest.fixture
def wine(request):
    """Windows' Python. It has sound devices if the test has the `desktop` too."""
    desktop = request.getfixturevalue("desktop") if "desktop" in request.fixturenames else None
    with Wine(desktop) as running:
        yield running


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    need(program, "Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(
            executable_path=program, args=["--disable-background-networking"]
        )
