"""The library names its arguments, and the command line shows them as flags."""

import ast
import re

import pytest
from support import ROOT, WINDOWS, random_taps, succeed

import roomeq
from roomeq.cli.app import COMMANDS
from roomeq.report.flags import FLAGS, with_flags

QUOTE = '"' if WINDOWS else "'"


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("raise `max_cut_db`", "raise --max-cut"),
        ("`range_hz=(500.0, 100.0)`: must", "--range 500 100: must"),
        ("give `load_filter(rate=...)`", "give --filter-rate"),
        ("`max_boost_db=nan`", "--max-boost nan"),
        ("give `align=False` or `force=True`", "give --no-align or --force"),
        ("`speakers={'L': '*a*', 'R': 'b'}`", f"--speaker {QUOTE}L=*a*{QUOTE} --speaker R=b"),
        ("see `roomeq inspect` and `song`.wav", "see `roomeq inspect` and `song`.wav"),
    ],
)
def test_arguments_become_flags(message, shown):
    assert with_flags(message) == shown


def test_a_python_caller_reads_the_argument_that_it_gave():
    with pytest.raises(roomeq.RoomeqError, match=r"^`block=0`: must"):
        roomeq.Processor(roomeq.Filter(random_taps(8), 48_000), 48_000, 2, block=0)
    with pytest.raises(roomeq.RoomeqError, match=r"^`max_boost_db=-1`: must"):
        roomeq.Settings(max_boost_db=-1)


def test_every_flag_in_the_table_is_a_commands():
    commands = [[name] for name in COMMANDS] + [["fir", "lowpass"], ["fir", "array"]]
    offered = " ".join(succeed(*words, "--help").stdout for words in commands)
    assert set(FLAGS.values()) <= set(re.findall(r"-[-a-z]+", offered))


def test_the_library_speaks_of_no_flag_and_only_of_arguments_that_have_one():
    no_flags = {"out", "capture", "playback"}  # of `process`, and of CamillaDSP
    for path in (ROOT / "roomeq").glob("*/**/*.py"):
        if path.relative_to(ROOT).parts[1] in ("cli", "report", "ui"):
            continue
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
        for node in nodes:
            if isinstance(node, ast.Constant) and node not in docstrings:
                text = str(node.value)
                assert not set(re.findall(r"--[-a-z]+", text)) & set(FLAGS.values()), path
                assert set(re.findall(r"`(\w+)[=`]", text)) <= {*FLAGS, *no_flags}, path


def test_a_path_given_for_a_filter_or_a_room_is_named(tmp_path):
    with pytest.raises(roomeq.RoomeqError, match=r"`eq` is a str.*load_filter"):
        roomeq.apply("eq.wav", "song.wav", tmp_path)
    with pytest.raises(roomeq.RoomeqError, match=r"`room` is a str.*load_measurements"):
        roomeq.design("room")
