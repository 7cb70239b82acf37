"""Each guard, against a server of the test's own on loopback."""

import json
import signal
import subprocess
from urllib.parse import urlencode

import pytest
from pages import Client
from support import DEMO_ROOM, ROOMEQ, listing, not_on_windows

from roomeq.cli.commands.ui import _exposure
from roomeq.ui.guard import Guard

REQUESTS = [
    ("GET", ""),
    ("GET", "main.js"),
    ("GET", "events"),
    ("POST", "do/start/demo"),
    ("POST", "batch"),
]


def upload(client, name, data=b"x", folder=None, within=()):
    folder = folder or json.loads(client.send("POST", "batch")[1])["folder"]
    place = {"folder": folder, "within": within, "name": name}
    return client.send("PUT", f"upload?{urlencode(place, doseq=True)}", data)


def test_the_link_comes_first_is_on_loopback_and_is_new_each_time(tmp_path):
    links = []
    for _ in range(2):
        command = [*ROOMEQ, "ui", "--no-browser"]
        with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as child:
            client = Client(child.stdout.readline().strip())
            status = client.send("GET", "")[0]
            child.send_signal(signal.SIGTERM)
        assert (status, client.address.hostname) == (200, "127.0.0.1")
        links.append(client.address.path)
    assert links[0] != links[1] and len(links[0]) > 20 and not listing(tmp_path)


@pytest.mark.parametrize(("method", "path"), REQUESTS)
def test_a_request_needs_the_token_the_host_and_the_origin(serve, tmp_path, method, path):
    client = serve()
    for start in "/", "/wrong/", client.address.path[:-2] + "/":
        assert client.open(method, start + path).status == 403
    port = client.address.port
    for host in f"rebound.test:{port}", f"localhost.test:{port}", f"127.0.0.2:{port}":
        assert client.open(method, path, Host=host).status == 403
    for origin in "http://other.test", "null", f"http://127.0.0.1:{port + 1}":
        assert client.open(method, path, Origin=origin).status == 403
    assert not listing(tmp_path) and not client.state()["room"]["name"]
    assert client.open(method, path, Origin=f"http://127.0.0.1:{port}").status == 200


def test_another_host_allows_addresses_but_no_names_and_says_what_it_exposes(tmp_path):
    everywhere, one = (Guard(None, "t", host)._is_own for host in ("0.0.0.0", "192.0.2.7"))
    assert everywhere("192.0.2.7:80") and one("192.0.2.7:80")
    assert not (everywhere("rebound.test:80") or one("192.0.2.8:80"))
    assert "microphone" in _exposure("192.0.2.7", tmp_path)


def test_the_page_may_load_only_its_own_scripts(serve):
    policy = serve().open("GET", "").getheader("content-security-policy")
    assert "script-src 'self';" in policy and "frame-ancestors 'none'" in policy


@pytest.mark.parametrize(
    "name", ["../x", "../../x", "a/b", "..\\x", "C:x", ".hidden", "", "NUL.txt", "a\0"]
)
def test_no_name_leads_out_of_the_folder(serve, tmp_path, name):
    client = serve()
    assert "cannot name a file" in upload(client, name)[1]
    assert "cannot name a file" in client.do("start/dropped", folder=name)
    assert "cannot name a file" in client.do("listen/music", folder=name)
    assert "cannot name a file" in client.do("shape/load", folder=name)
    assert "cannot name a file" in upload(client, "a.txt", folder="files", within=[name])[1]
    assert "cannot name a file" in client.send("POST", f"batch?{urlencode({'name': name})}")[1]
    assert listing(tmp_path) == ["out", "out/.roomeq-results", "out/files"]


def test_nothing_else_is_read_or_written(serve, tmp_path):
    client = serve(measurements=DEMO_ROOM / "L")
    client.solved()
    assert client.send("GET", "../server.py")[0] == client.send("GET", "%2e%2e/guard.py")[0] == 404
    assert "cannot set" in client.do("shape/edit", edit="settings", values={"target": "/x.txt"})
    assert "choose something" in client.do("listen/play", what=str(DEMO_ROOM / "L" / "seat1.wav"))
    assert "cannot name a filter" in client.do("keep/save", name="a #b")
    assert "no folder for uploads" in upload(client, "a.txt", folder="room")[1]


@not_on_windows("a link needs a privilege on Windows, and Wine makes none")
def test_no_link_leads_out_of_the_folder(serve, tmp_path):
    client = serve(measurements=DEMO_ROOM / "L")
    client.solved()
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "eq.html").symlink_to(tmp_path / "outside.html")
    (tmp_path / "out" / "away").symlink_to(DEMO_ROOM)
    assert "leads out" in client.do("keep/save", name="eq", force=True)
    assert "leads out" in client.do("start/dropped", folder="away")


@pytest.mark.parametrize(
    ("limit", "most"), [("MAX_FILE_BYTES", 99), ("MAX_UPLOADED_BYTES", 150), ("MAX_FILES", 1)]
)
def test_uploads_stay_within_their_limits(serve, tmp_path, monkeypatch, limit, most):
    monkeypatch.setattr(f"roomeq.ui.workspace.{limit}", most)
    client = serve()
    assert upload(client, "a.txt", bytes(99))[0] == 200
    assert "over the limit" in upload(client, "b.txt", bytes(100), "files")[1]
    assert listing(tmp_path / "out" / "files") == ["a.txt"]


def test_an_upload_replaces_nothing(serve, tmp_path):
    client = serve()
    upload(client, "a.txt", b"first")
    assert "already exists" in upload(client, "a.txt", b"second", "files")[1]
    assert (tmp_path / "out" / "files" / "a.txt").read_text() == "first"


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("[", "damaged"),
        ("[1]", "damaged"),
        ('{"db": NaN}', "not valid"),
        ('{"db": "1"}', "not valid"),
        (" " * 300_000, "too large"),
    ],
    ids=range(5),
)
def test_a_bad_request_gets_a_message(serve, body, said):
    assert said in serve().send("POST", "do/listen/volume", body)[1]


def test_the_volume_starts_low_and_ends_at_0_db(serve):
    client = serve()
    assert client.state()["listen"]["volume_db"] == -12
    client.do("listen/volume", db=40)
    assert client.state()["listen"]["volume_db"] == 0


def test_only_an_open_page_starts_a_sweep(serve):
    client = serve()
    client.do("start/new")
    assert "not connected" in client.do("measure/take", number=1, page="gone")
