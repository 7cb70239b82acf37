"""Checks that pip needs no compiler on any platform and Python that the README names.

pip takes the newest version of each package, even if it must build it. So the newest versions
must be the same with and without the demand for wheels.
"""

import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).parents[1]
# Each with the oldest system that the README names.
PLATFORMS = {
    "Windows": ("x86_64-pc-windows-msvc", {}),
    "Intel Mac": ("x86_64-apple-darwin", {"MACOSX_DEPLOYMENT_TARGET": "12.3"}),
    "Apple silicon": ("aarch64-apple-darwin", {"MACOSX_DEPLOYMENT_TARGET": "12.3"}),
    "Linux": ("x86_64-manylinux_2_31", {}),
    "64-bit Raspberry Pi": ("aarch64-manylinux_2_36", {}),
}


def stated_pythons() -> list[str]:
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    stated = re.search(r"Python 3\.(\d+) to 3\.(\d+)", readme)
    assert stated, "the README names no versions of Python"
    return [f"3.{minor}" for minor in range(int(stated[1]), int(stated[2]) + 1)]


def chosen(platform: str, python: str, *options: str) -> set[str]:
    """The versions that an install takes there. uv evaluates the markers for that platform."""
    target, system = PLATFORMS[platform]
    command = [sys.executable, "-m", "uv", "--quiet", "pip", "compile", "pyproject.toml", *options]
    command += [f"--python-platform={target}", f"--python-version={python}"]
    command += ["--no-header", "--no-annotate"]
    done = subprocess.run(
        command, cwd=ROOT, env=os.environ | system, capture_output=True, text=True, timeout=600
    )
    if done.returncode:
        sys.exit(f"{platform}, Python {python}:\n{done.stderr}")
    return set(done.stdout.split())


def to_build(platform: str, python: str) -> list[str]:
    with_wheels = chosen(platform, python, "--only-binary=:all:")
    return sorted(chosen(platform, python) - with_wheels)


def main() -> int:
    cases = [(platform, python) for platform in PLATFORMS for python in stated_pythons()]
    with ThreadPoolExecutor(4) as pool:  # the time goes into waiting for the index
        missing = list(pool.map(lambda case: to_build(*case), cases))
    for (platform, python), packages in zip(cases, missing, strict=True):
        verdict = f"no wheel of {', '.join(packages)}" if packages else "all wheels"
        print(f"{platform}, Python {python}: {verdict}")
    return any(missing)


if __name__ == "__main__":
    sys.exit(main())
