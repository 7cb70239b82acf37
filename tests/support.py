"""What the tests share. The signal processing here is scipy's, never roomeq's."""

import gc
import io
import json
import os
import runpy
import shlex
import shutil
import subprocess
import sys
import tempfile
import warnings
from contextlib import chdir, contextmanager
from pathlib import Path
from signal import Signals, getsignal
from signal import signal as set_signal
from unittest import mock

import numpy as np
import pytest
import soundfile as sf
from scipy import fft, signal

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
DEMO_ROOM = ROOT / "measurements" / "simulated-room"
ROOMEQ = [sys.executable, "-m", "roomeq"]
RATE = 48_000
WINDOWS = sys.platform == "win32"
ENDING_SIGNALS = [s for s in Signals if s.name in ("SIGTERM", "SIGHUP", "SIGQUIT")]


def need(condition, reason):
    """Skip where something is absent, except in CI, whose Linux must have it."""
    if not condition:
        (pytest.fail if os.environ.get("CI") == "true" and not WINDOWS else pytest.skip)(reason)


def not_on_windows(reason):
    """A mark for a test of something that Windows does not have."""
    return pytest.mark.skipif(WINDOWS, reason=reason)


def need_programs(*names):
    for name in names:
        need(shutil.which(name), f"{name} is not installed")


def shared_data(pattern=""):
    need((SHARED / "data").is_dir(), "the real measurements in ../shared/data are absent")
    return sorted((SHARED / "data").glob(pattern)) if pattern else SHARED / "data"


def run(*arguments, cwd=".", fresh=False, **options):
    """Run a command line. Starting Python and loading the solver take longer than most commands,
    so it runs in this process, unless it is to be `fresh` or has `subprocess.run`'s options."""
    arguments = list(map(str, arguments))
    # Once PortAudio is loaded, a failing command ends its whole process.
    live = "sounddevice" in sys.modules or {"devices", "measure", "play"} & set(arguments[:1])
    if not (fresh or options or live):
        return run_here(arguments, cwd)
    options = {"capture_output": True, "text": True, "timeout": 300} | options
    if "input" not in options:
        options.setdefault("stdin", subprocess.DEVNULL)
    return subprocess.run([*ROOMEQ, *arguments], cwd=cwd, check=False, **options)


def run_here(arguments, cwd):
    """`python -m roomeq` in this process, with the output and the warnings that it would give."""
    status, handlers = 0, {number: getsignal(number) for number in ENDING_SIGNALS}
    with (
        chdir(cwd),
        mock.patch.object(sys, "argv", ["roomeq", *arguments]),
        captured("stdout", 1) as stdout,
        captured("stderr", 2) as stderr,
        warnings.catch_warnings(record=True) as warned,
    ):
        warnings.simplefilter("always")
        for hidden in DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning:
            warnings.simplefilter("ignore", hidden)  # as Python does by default
        try:
            runpy.run_module("roomeq", run_name="__main__")
        except SystemExit as end:
            status = end.code or 0
        finally:  # undo what the command does to a process of its own
            for number, handler in handlers.items():
                set_signal(number, handler)
            gc.unfreeze()
    said = "".join(f"{w.category.__name__}: {w.message}\n" for w in warned) + stderr.getvalue()
    return subprocess.CompletedProcess(arguments, status, stdout.getvalue(), said)


@contextmanager
def captured(name, descriptor):
    """What Python and C libraries write to a standard stream; complete after the block."""
    text, original = io.StringIO(), os.dup(descriptor)
    with tempfile.TemporaryFile("w+", buffering=1, encoding="utf-8") as file:
        os.dup2(file.fileno(), descriptor)
        try:
            with mock.patch.object(sys, name, file):
                yield text
        finally:
            os.dup2(original, descriptor)
            os.close(original)
        file.seek(0)
        text.write(file.read())


def words_of(line):
    """A printed command line as a program on this system receives it."""
    if not WINDOWS:
        return shlex.split(line)
    echo = f'"{sys.executable}" -c "import json, sys; print(json.dumps(sys.argv[1:]))" {line}'
    return json.loads(subprocess.check_output(echo, stdin=subprocess.DEVNULL, timeout=60))


def with_sounddevice(folder, source):
    """An environment in which `source` stands in for the sounddevice module."""
    (folder / "sounddevice.py").write_text(source)
    paths = filter(None, [str(folder), os.environ.get("PYTHONPATH")])
    return os.environ | {"PYTHONPATH": os.pathsep.join(paths)}


def succeed(*arguments, **options):
    done = run(*arguments, **options)
    assert done.returncode == 0, done.stderr
    assert "Warning" not in str(done.stderr)
    return done


def as_json(*arguments, **options):
    return json.loads(succeed(*arguments, "--json", **options).stdout)


def refused(*arguments, **options):
    """The one line of a clean failure."""
    done = run(*arguments, **options)
    assert done.returncode != 0
    assert "Traceback" not in done.stderr
    errors = [line for line in done.stderr.splitlines() if line.startswith("error: ")]
    assert errors == done.stderr.splitlines()[-1:], done.stderr
    return errors[0]


def write(path, samples, rate=RATE, subtype="FLOAT"):
    path.parent.mkdir(parents=True, exist_ok=True)
    sf.write(path, samples, rate, subtype)
    return path


def noise(frames, channels=2, level=0.1, seed=0):
    return (level * np.random.default_rng(seed).standard_normal((frames, channels))).astype("f4")


def random_taps(length, channels=2, seed=1):
    """Decaying noise that peaks just under 0 dB."""
    taps = noise(length, channels, seed=seed) * np.exp(-6 * np.arange(length) / length)[:, None]
    size = fft.next_fast_len(8 * length, real=True)
    return (0.95 * taps / np.abs(fft.rfft(taps.T, size)).max()).astype("f4")


def convolved(samples, taps):
    return signal.fftconvolve(samples.astype(float), taps.astype(float), axes=0)


def peak(hz, gain_db, q, rate=RATE):
    """A peaking section with its centre exactly at `hz`."""
    a, w = 10 ** (gain_db / 40), 2 * rate * np.tan(np.pi * hz / rate)
    analogue = np.roots([1, a * w / q, w * w]), np.roots([1, w / (a * q), w * w]), 1
    zeros, poles, gain = signal.bilinear_zpk(*analogue, rate)
    return np.array([[*gain * np.poly(zeros), *np.poly(poles)]]).real


def butter(order, hz, kind, rate=RATE):
    return signal.butter(order, hz, kind, fs=rate, output="sos")


def impulse(*sections, rate=RATE, seconds=0.7, delay=100):
    samples = 0.4 * signal.unit_impulse(round(seconds * rate), delay)
    return signal.sosfilt(np.vstack(sections), samples) if sections else samples


def gain_db(taps, freqs, rate=RATE):
    size = 1 << 20
    spectrum = np.abs(fft.rfft(np.asarray(taps, float), size))
    return 20 * np.log10(np.interp(freqs, np.fft.rfftfreq(size, 1 / rate), spectrum))


def band_db(samples, centres, octaves, rate=RATE):
    size = 1 << 20
    spectrum = fft.rfft(np.asarray(samples, float), size)
    low, high = (
        np.rint(centres * 2 ** (s * octaves / 2) * size / rate).astype(int) for s in (-1, 1)
    )
    power = np.abs(spectrum[: high.max()]) ** 2
    return 10 * np.log10([power[a:b].mean() for a, b in zip(low, high, strict=True)])


def minimum_phase_gap_db(taps):
    """Jensen: the geometric mean gain over the first tap, which is 0 dB only for minimum phase."""
    taps = np.trim_zeros(np.asarray(taps, float), "f")
    half_circle = np.log10(np.abs(fft.rfft(taps, 1 << 21)))
    return abs(20 * (np.trapezoid(half_circle) / (1 << 20) - np.log10(abs(taps[0]))))


def listing(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*"))


def cosines(freqs, taps):
    return np.cos(2 * np.pi * np.outer(freqs / RATE, np.arange(taps))) * np.r_[1, [2] * (taps - 1)]


def roughness(tone, hz=100):
    """What is left of a sine, whatever its level and phase, is its clicks."""
    return np.abs(tone[2:] - 2 * np.cos(2 * np.pi * hz / RATE) * tone[1:-1] + tone[:-2]).max()


def json_keys(value):
    """Every key at any depth, nested ones joined with dots."""
    if isinstance(value, list):
        return set().union(*map(json_keys, value))
    items = value.items() if isinstance(value, dict) else []
    return {
        path for key, inner in items for path in (key, *(f"{key}.{k}" for k in json_keys(inner)))
    }
