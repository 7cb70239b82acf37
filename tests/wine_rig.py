"""Windows' own Python and wheels under Wine, running this checkout. Wine is not Windows.

    python tests/wine_rig.py [--desktop] [ARGUMENTS OF PYTHON]

With --desktop, its sound devices are those of a private desktop that has a stereo room.
"""

import hashlib
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from functools import cache
from pathlib import Path

from support import ROOT, need, need_programs

PYTHON = "3.11"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "roomeq-wine"
KEPT_UNUSED_SECONDS = 24 * 3600
UV = [sys.executable, "-m", "uv", "--quiet", "pip"]
# Unlike pip, uv evaluates the environment markers for the target.
_TARGET = "--python-platform=windows", f"--python-version={PYTHON}", "--only-binary=:all:"
_LINKER = "x86_64-w64-mingw32-ld"
# Wine 8 lacks this library, which wheels built with Rust load.
_BCRYPT = "LIBRARY bcryptprimitives.dll\nEXPORTS\nProcessPrng = advapi32.SystemFunction036\n"
# Wine's own C library lacks functions that numpy needs, so Microsoft's comes first.
_LIBRARIES = "mscoree=;mshtml=;winedbg.exe=;winemenubuilder.exe=;ucrtbase=n,b"
_FOREIGN = ("WINE", "PYTHON", "PYTEST_", "VIRTUAL_ENV", "TMP", "TEMP", "DISPLAY", "WAYLAND_")
# Wine asks pipewire-pulse for buffers too short to be filled in time.
_BUFFERS = "pulse.min.req=4096/48000 pulse.min.frag=4096/48000 pulse.min.quantum=1024/48000"
# Wine's services and its explorer.exe keep the pipes of the program that starts them. This one
# starts them and keeps them running, until its input closes.
_FIRST_PROGRAM = """
import ctypes, sys
ctypes.windll.user32.GetDesktopWindow()
open(sys.argv[1], "w").close()
sys.stdin.read()
"""


class Wine:
    """A Windows of its own: its registry, drive C: and wineserver are shared with no other.

    `drive_c` is that drive's folder. The rest of this machine is drive Z:; see `windows_path`.
    Its sound devices are those of `desktop`; with none, it has none.
    """

    def __init__(self, desktop=None):
        self._desktop = desktop

    def __enter__(self):
        need(sys.platform == "linux" and platform.machine() == "x86_64", "needs x86-64 Linux")
        need_programs("wine", "wineserver", "micromamba", _LINKER)
        built = _built()
        self._python = built / "python" / "python.exe"
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="wine")))
            _copy_prefix(built / "prefix", folder / "prefix")
            self.drive_c = folder / "prefix" / "drive_c"
            self.env = _environment(folder / "prefix", self._desktop) | {
                "PYTHONPATH": windows_path(ROOT),
                "PYTHONPYCACHEPREFIX": windows_path(built / "bytecode"),
            }
            self._children = []
            stack.callback(self._stop)
            self._boot(folder / "booted")
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._cleanup.close()

    def command(self, *arguments):
        """The command that runs Windows' Python, to be given `env`. A `Path` is translated."""
        words = [windows_path(a) if isinstance(a, Path) else str(a) for a in arguments]
        return ["wine", str(self._python), *words]

    def python(self, *arguments, **options):
        """Run Windows' Python to its end. The options are those of `subprocess.run`."""
        defaults = {"capture_output": True, "timeout": 300, "env": self.env}
        if options.pop("text", True):
            defaults |= {"encoding": "utf-8", "errors": "backslashreplace"}
        if "input" not in options:
            defaults["stdin"] = subprocess.DEVNULL
        return subprocess.run(self.command(*arguments), check=False, **defaults | options)

    def roomeq(self, *arguments, **options):
        return self.python("-m", "roomeq", *arguments, **options)

    def start(self, *arguments, **options):
        """Start Windows' Python. Its streams must be pipes or nothing, never files."""
        defaults = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.DEVNULL)
        child = subprocess.Popen(self.command(*arguments), **defaults | {"env": self.env} | options)
        self._children.append(child)
        return child

    def _boot(self, sign):
        first = self.start("-c", _FIRST_PROGRAM, sign, stdin=subprocess.PIPE)
        deadline = time.monotonic() + 120
        while not sign.exists():
            assert first.poll() is None and time.monotonic() < deadline, "Wine did not start"
            time.sleep(0.05)

    def _stop(self):
        _stop_server(self.env)
        for child in self._children:
            with child:
                child.kill()


def windows_path(path):
    return "Z:" + str(Path(path).absolute()).replace("/", "\\")


def _environment(prefix, desktop=None):
    outer = desktop.env if desktop else os.environ
    no_sound = "" if desktop else ";winepulse.drv="
    return {k: v for k, v in outer.items() if not k.startswith(_FOREIGN)} | {
        "WINEPREFIX": str(prefix),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": f"{_LIBRARIES};winealsa.drv=;wineoss.drv={no_sound}",
        "PULSE_PROP": _BUFFERS,
        "LC_ALL": "C.UTF-8",  # file names in any script, and Windows' code page 1252
    }


@cache
def _built():
    """The folder with Python and a new prefix. Its name changes with anything that goes into it."""
    import fcntl

    project = ROOT / "pyproject.toml"
    pins = _call(*UV, "compile", project, "--extra=test", "--no-header", "--no-annotate", *_TARGET)
    recipe = pins + _call("wine", "--version") + Path(__file__).read_text()
    folder = CACHE / hashlib.sha256(recipe.encode()).hexdigest()[:12]
    CACHE.mkdir(parents=True, exist_ok=True)
    with (CACHE / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "used").exists():
            shutil.rmtree(folder, ignore_errors=True)
            _install_python(folder / "python", pins)
            _make_prefix(folder / "prefix")
        (folder / "used").touch()
        for used in list(CACHE.glob("*/used")):
            if time.time() - used.stat().st_mtime > KEPT_UNUSED_SECONDS:
                used.unlink()
                shutil.rmtree(used.parent)
    return folder


def _install_python(folder, pins):
    """conda-forge's Python comes with Microsoft's C library. The wheels are those that pip gets."""
    source = "--no-rc", "--override-channels", "--channel=conda-forge", "--platform=win-64"
    create = "micromamba", "create", "--yes", "--prefix", folder, *source, f"python={PYTHON}"
    _call(*create, env=os.environ | {"CONDA_OVERRIDE_WIN": "10"})
    shutil.rmtree(folder / "lib", ignore_errors=True)  # pip, laid out for Unix; it would hide Lib
    (folder / "pins.txt").write_text(pins)
    packages = folder / "Lib" / "site-packages"
    _call(*UV, "install", "--target", packages, "-r", folder / "pins.txt", *_TARGET)
    (folder / "bcrypt.def").write_text(_BCRYPT)
    _call(_LINKER, "--shared", "-e0", "-o", "bcryptprimitives.dll", "bcrypt.def", cwd=folder)


def _make_prefix(prefix):
    env = _environment(prefix)
    try:
        for command in ["wineboot", "--init"], ["winecfg", "-v", "win10"]:
            _call("wine", *command, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    finally:
        _stop_server(env)
    for link in list((prefix / "drive_c" / "users").glob("*/*")):
        if link.is_symlink():  # Documents and the like lead to the real home
            link.unlink()
            link.mkdir()


def _copy_prefix(original, copy):
    """All but C:\\windows, which is 700 MB that nothing changes."""
    shutil.copytree(original, copy, symlinks=True, ignore=shutil.ignore_patterns("windows"))
    (copy / "drive_c" / "windows").symlink_to(original / "drive_c" / "windows")


def _stop_server(env):
    """Ends the programs of this prefix only. It fails where none is left."""
    for option in "--kill", "--wait":
        subprocess.run(["wineserver", option], env=env, timeout=60, check=False)


def _call(*command, **options):
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    done = subprocess.run(command, text=True, timeout=600, check=False, **streams | options)
    assert done.returncode == 0, f"{command} failed:\n{done.stdout}\n{done.stderr}"
    return done.stdout


def _main(arguments):
    with ExitStack() as stack:
        desktop = None
        if arguments[:1] == ["--desktop"]:
            from desktop_rig import Desktop
            from support import DEMO_ROOM

            arguments, desktop = arguments[1:], stack.enter_context(Desktop())
            desktop.room("FL FR", {f"F{side}": DEMO_ROOM / side / "seat1.wav" for side in "LR"})
        # Wine cannot write to a Unix file, so each stream goes through a pipe.
        stdout, stderr = (
            stack.enter_context(subprocess.Popen("cat", stdin=subprocess.PIPE, stdout=stream)).stdin
            for stream in (sys.stdout, sys.stderr)
        )
        wine = stack.enter_context(Wine(desktop))
        stdin = None if Path("/dev/stdin").is_fifo() else subprocess.DEVNULL
        return wine.start(*arguments, stdin=stdin, stdout=stdout, stderr=stderr).wait()


if __name__ == "__main__":
    sys.exit(_main(sys.argv[1:]))
