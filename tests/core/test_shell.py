"""Printed commands, judged by the shells themselves where they are installed."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from roomeq.core.shell import quoted, words_as_meant

FOR_BOTH = [
    *("L=1,R=2", "--max-boost", "-3.5", "-a.b", r"C:\rooms\eq.wav", r"C:\My room\eq.wav"),
    *("L=*left*", "Bob's", "R&B", "a;b", "(old)", "a^b", "{1}", "@home", "#1", "50%", "a|b>c"),
    *("Küche", "客厅 1", "a,", '12" sub & more'),
]
FOR_ONE = ["$HOME's", "a`b", "%OS%", r"C:\50% of %OS%\a b", "\u201cbig\u201d Bob\u2019s"]
ECHO = "import json, sys; print(json.dumps(sys.argv[1:]))"


def received(command, **options):
    done = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL, **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_one_form_suits_both_of_windows_shells():
    assert quoted(*FOR_BOTH, shell="cmd") == quoted(*FOR_BOTH, shell="powershell")
    line = quoted("roomeq", "design", r"C:\My room", "--speaker", "L=*left*", shell="cmd")
    assert line == r'roomeq design "C:\My room" --speaker "L=*left*"'


def test_the_system_s_shell_hands_on_each_word_unchanged():
    """That is sh, or cmd.exe."""
    words = [*FOR_BOTH, *FOR_ONE, "C:\\My room\\", ""]
    line = quoted(sys.executable, "-c", ECHO, *words, shell="cmd" if os.name == "nt" else "unix")
    assert received(line, shell=True) == words


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pwsh"), reason="needs PowerShell 7")
def test_powershell_hands_on_each_word_unchanged(tmp_path):
    words = [*FOR_BOTH, *FOR_ONE]
    line = quoted(sys.executable, "-c", ECHO, *words, shell="powershell")
    (tmp_path / "line.ps1").write_text(f"& {line}", "utf-8-sig")
    assert received(["pwsh", "-NoProfile", "-File", "line.ps1"], cwd=tmp_path) == words


def test_a_path_is_not_printed_as_an_option_or_the_home_folder():
    assert quoted(Path("-room"), "-o", shell="cmd") == f".{os.sep}-room -o"
    assert quoted(Path("~"), shell="cmd") == f'".{os.sep}~"'


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (r'design "C:\My room\" --force', ["design", "C:\\My room\\", "--force"]),
        (r'"a b\" -o "c d\"', ["a b\\", "-o", "c d\\"]),
        (r'"\\nas\a b\" --output="c d\\" ""', ["\\\\nas\\a b\\", "--output=c d\\", ""]),
        (r'design "C:\My room" --force', None),
        (r'--output "12\" sub"', None),
        (r'--output "the \"big\" amp"', None),
        (r'"a b\" --output "12"" sub"', None),
    ],
)
def test_a_backslash_before_the_closing_quote_ends_a_path(line, words):
    assert words_as_meant(line) == words
