"""No message names an argument, a flag or a control that the page does not have."""

import ast
import re
from html import unescape

import pytest
from support import ROOT

from roomeq.ui.server import page_html
from roomeq.ui.wording import each_once, for_the_page

REACHED = (
    "acoustics capture core devices equalizer export install measurement parametric playback"
    " readers report/verdict report/gains.py room roomfile ui workflow"
)
# For what the page never does: reading other programs' filters and recordings, `roomeq inspect` and
# `roomeq room`, and setting the finer options of playing and exporting.
NOT_REACHED = "bare.py drafting.py errors.py inspection.py repeats.py shell.py view.py wording.py"
NOT_CAUSED = re.compile(
    r"^`(bands|bass_only|channels|channels_are|decay_s|layout|reference|speakers|with_sum)\b"
    r"|`(before|folder|input_layout|sweep|true_stereo)\b|`speakers` pattern|has one input"
    r"|mixes channels, so leave|is a measurement, not a filter|end its name in"
)
OF_OTHER_FILES = re.compile("camilladsp.yml|`key = value`|unknown key")  # which name their own keys


def text_of(node):
    """A string, with an x for each value that goes into it."""
    if isinstance(node, ast.JoinedStr):
        return "".join(map(text_of, node.values))
    if isinstance(node, ast.Constant):
        return node.value if isinstance(node.value, str) else ""
    call = node.value
    is_argument = isinstance(call, ast.Call) and ast.unparse(call.func) == "argument"
    if not (is_argument and isinstance(call.args[0], ast.Constant)):
        return "x"
    name, value = call.args
    return f"`{name.value}={value.value if isinstance(value, ast.Constant) else 4!r}`"


def messages():
    for part in REACHED.split():
        place = ROOT / "roomeq" / part
        for path in place.rglob("*.py") if place.is_dir() else [place]:
            if path.name in NOT_REACHED.split():
                continue
            nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
            inner = {id(n.value) for n in nodes if isinstance(n, ast.Expr)}
            inner |= {id(v) for n in nodes if isinstance(n, ast.JoinedStr) for v in n.values}
            strings = (n for n in nodes if isinstance(n, ast.JoinedStr | ast.Constant))
            yield from (text_of(node) for node in strings if id(node) not in inner)


def is_reached(message):
    return " " in message and not (NOT_CAUSED.search(message) or OF_OTHER_FILES.search(message))


def test_every_message_names_controls_that_the_page_has():
    labels = re.findall(
        r"<(?:button|label|summary|legend|th)\b[^>]*>(?:<input[^>]*>)?([^<]+)", page_html()
    )
    known = {unescape(label).strip() for label in labels} | {"Verify", "Stereo"}  # made by scripts
    with_names = (m.replace("`x`", "`sink`") for m in messages() if "`" in m or '"' in m)
    reworded = {m: for_the_page(m) for m in with_names if is_reached(m)}
    assert len(reworded) > 100
    with_flags = [said for said in reworded.values() if re.search(r"`|(?<!\S)--\w", said)]
    named = {
        label for said in reworded.values() for label in re.findall(r'"([A-Z][a-z][^":]+)"', said)
    }
    assert (named - known, with_flags) == (set(), [])


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("design with `sub_gain_db=8.0`.", 'design with "Sub gain" at 8 dB.'),
        ("give `max_latency_ms=45` or more", 'use "Latency limit" at 45 ms or more'),
        ("or leave `joint` out", 'or untick "Joint bass"'),
        ("design with `align=False`", 'design with "Align the speakers in time" off'),
        ("or give `timing='shared'` if", 'or use "Timing" at one clock if'),
        ("add `highpass_hz`", "add a preset's highpass"),
    ],
)
def test_an_argument_becomes_its_control(message, shown):
    assert for_the_page(message) == shown


def test_a_note_stands_once():
    notes = ["L/a.wav is noisy", "other", "other", "R/a.wav is noisy", "b.txt: is short"]
    assert each_once(notes) == ["L/a.wav is noisy (and so for 1 more)", "other", "b.txt: is short"]


def test_no_pattern_for_a_project_is_shown_as_a_flag():
    said = for_the_page("it is a target; to use it all the same, give `speakers={'one': 'A *'}`")
    assert said == "it is a target; choose another project"
