"""A private JACK server with no sound card, whose clients are PortAudio devices."""

import importlib.util
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from support import RATE, ROOMEQ, need, need_programs

CLIENT = Path(__file__).with_name("jack_client.py")


class Rig:
    def __init__(self, folder, period=512):
        self.folder, self.period, self.children = folder, period, []
        # JACK has room for eight server names, and frees a killed one only when it is used again.
        self.name = "roomeq-test"
        self.env = os.environ | {
            "JACK_DEFAULT_SERVER": self.name,
            "JACK_NO_START_SERVER": "1",
            "JACK_NO_AUDIO_RESERVATION": "1",
        }

    def __enter__(self):
        need_programs("jackd", "jack_wait")
        need(importlib.util.find_spec("jack"), "JACK-Client is not installed")
        # A synchronous server waits ten times -t ms for a client: for a slow one, and also for
        # one that left without closing, as a failing command does.
        command = f"jackd -n {self.name} -r -S -t 500 -d dummy -r {RATE} -p {self.period}"
        self.server = self.start(
            command.split(), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        deadline = time.monotonic() + 20
        while not self._is_up():  # `jack_wait -w` looks only once a second
            assert time.monotonic() < deadline, "JACK did not start"
        return self

    def _is_up(self):
        time.sleep(0.1)
        done = subprocess.run(["jack_wait", "-c"], env=self.env, capture_output=True, text=True)
        return "running" in done.stdout.splitlines()

    def __exit__(self, *_):
        for child in reversed(self.children):
            # Asked to end, the server would first wait for the clients that have just gone.
            child.kill() if child is self.server else child.terminate()
            try:
                child.communicate(timeout=3)
            except subprocess.TimeoutExpired:
                child.kill()
                child.communicate()

    def start(self, command, **options):
        self.children.append(subprocess.Popen(command, env=self.env, text=True, **options))
        return self.children[-1]

    def client(self, kind, samples):
        """A "room" convolves its inputs with `samples` into one output; given (seats, frames,
        inputs), it moves to the next seat when told. A "player" plays them when told, and a
        "recorder" fills an array of their shape and saves it when told."""
        path = self.folder / f"{kind}.npy"
        np.save(path, samples)
        child = self.start(
            [sys.executable, CLIENT, kind, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        assert child.stdout.readline() == "ready\n"
        return child

    def dismiss_clients(self):
        """They leave in good order, so that others can take their names."""
        for child in self.children:
            if CLIENT in child.args and child.poll() is None:
                child.communicate(timeout=20)

    def connections(self, port):
        return subprocess.check_output(["jack_lsp", "-c", port], env=self.env, text=True).split()[
            1:
        ]

    def tell(self, child):
        print(file=child.stdin, flush=True)
        assert child.stdout.readline() == "done\n"

    def recording(self, recorder):
        self.tell(recorder)
        return np.load(self.folder / "recorder.npy")

    def roomeq(self, *arguments, stdin=subprocess.DEVNULL):
        return self.start([*ROOMEQ, *map(str, arguments)], stdin=stdin, stderr=subprocess.PIPE)


def clear_metadata():
    """A killed server leaves JACK's database behind, which fills up until every client complains
    on stderr. A server that ends in good order removes it."""
    with Rig(None) as rig:
        rig.server.terminate()
        rig.server.wait(20)


def blank(seconds=40):
    return np.zeros((seconds * RATE, 2), "f4")


def wait_for(child, text):
    seen = []
    for line in child.stderr:
        seen.append(line)
        if text in line:
            return line
    raise AssertionError(f"never said {text!r}: {''.join(seen)}")
