"""What the releases up to dd6cbb8 made public may grow, and must not break."""

import ast
import dataclasses
import json
from itertools import zip_longest
from pathlib import Path

import pytest
import surface
from help_pages import flags, positionals, subcommands
from support import ROOT

import roomeq
import roomeq.filters

RELEASED = json.loads(Path(__file__).with_name("public_surface.json").read_text())
# Their help offers an optional MASK to five commands. Four refuse it, and one needs it.
for shape in "lowpass", "highpass", "bandpass", "bandstop":
    RELEASED["commands"][f"roomeq fir {shape}"]["arguments"] = []
RELEASED["commands"]["roomeq fir mask"]["arguments"] = ["MASK"]


def parameters(signature):
    """Each parameter's kind and default (None if it is required), by name and in order."""
    found = ast.parse(f"def f{signature}: pass").body[0].args
    positional = [(p, "positional only") for p in found.posonlyargs]
    positional += [(p, "positional") for p in found.args]
    defaults = [None] * (len(positional) - len(found.defaults)) + found.defaults + found.kw_defaults
    named = positional + [(p, "keyword only") for p in found.kwonlyargs]
    return {
        p.arg: (kind, default and ast.unparse(default))
        for (p, kind), default in zip(named, defaults, strict=True)
    } | {p.arg: ("variadic", "()") for p in (found.vararg, found.kwarg) if p}


def takes_the_same_calls(old, new):
    """The old parameters are unchanged and in order. New ones are optional, and displace none."""
    old, new = parameters(old), parameters(new)
    kept = [(name, facts) for name, facts in new.items() if name in old]
    by_position = [name for name, (kind, _) in old.items() if kind.startswith("positional")]
    return (
        kept == list(old.items())
        and list(new)[: len(by_position)] == by_position
        and all(default is not None for name, (_, default) in new.items() if name not in old)
    )


def python_breaks(released, today):
    for name, old in released.items():
        new = today.get(name, "gone")
        if not (takes_the_same_calls(old, new) if old[0] == new[0] == "(" else old == new):
            yield f"{name} was {old}, and is {new}"


def command_breaks(old, new):
    for flag in old["flags"] | new["flags"]:
        was, now = (side["flags"].get(flag, "absent") for side in (old, new))
        added = was == "absent" and not now.startswith("required")
        if not added and now not in (was, was.removeprefix("required ")):
            yield f"{flag} was {was}, and is {now}"
    # Nobody types an argument's name, so only its place and its shape count.
    for was, now in zip_longest(old["arguments"], new["arguments"]):
        now_required = now and not now.startswith("[") and (not was or was.startswith("["))
        if not now or now_required or ("..." in (was or "") and "..." not in now):
            yield f"the argument {was} is now {now}"


def test_names_and_signatures():
    assert list(python_breaks(RELEASED["names"], surface.names())) == []


def test_members_of_public_and_returned_objects(tmp_path):
    assert list(python_breaks(RELEASED["members"], surface.members(tmp_path))) == []


def test_settings_keep_their_fields_and_stay_frozen():
    today = surface.settings()
    assert {name: today.get(name, "gone") for name in RELEASED["settings"]} == RELEASED["settings"]
    with pytest.raises(dataclasses.FrozenInstanceError):
        roomeq.Settings().taps = 64


def test_commands_flags_and_arguments():
    today = surface.commands()
    assert RELEASED["commands"].keys() - today.keys() == set()
    assert [
        f"{name}: {problem}"
        for name, old in RELEASED["commands"].items()
        for problem in command_breaks(old, today[name])
    ] == []


def test_json_keys(tmp_path):
    today = surface.printed_keys(tmp_path)
    assert [
        f"{name}: {key}"
        for name, keys in RELEASED["json"].items()
        for key in keys
        if key not in today[name]
    ] == []


@pytest.mark.parametrize("package", [roomeq, roomeq.filters])
def test_every_public_name_resolves_and_is_documented(package):
    manual = (ROOT / "docs/api.md").read_text("utf-8") + (ROOT / "docs/fir.md").read_text("utf-8")
    for name in package.__all__:
        assert getattr(package, name).__name__ == name
        assert name in manual


@pytest.mark.parametrize(
    ("new", "compatible"),
    [
        ("(a, b=1, *, c=2)", True),
        ("(a, b=1, x=0, *, y=0, c=2)", True),
        ("(x, b=1, *, c=2)", False),
        ("(a, x=0, b=1, *, c=2)", False),
        ("(a, *, b=1, c=2)", False),
        ("(a, b=5, *, c=2)", False),
        ("(a, b=1)", False),
        ("(a, b=1, *, c=2, x)", False),
    ],
)
def test_the_check_tells_a_grown_signature_from_a_broken_one(new, compatible):
    assert takes_the_same_calls("(a, b=1, *, c=2)", new) == compatible


@pytest.mark.parametrize(
    ("arguments", "options", "compatible"),
    [
        ("FILE... [MORE]", {"-o": "value", "--new": "switch"}, True),
        ("IN...", {}, False),
        ("IN...", {"-o": "switch"}, False),
        ("IN...", {"-o": "required value"}, False),
        ("IN...", {"-o": "value", "--new": "required value"}, False),
        ("IN", {"-o": "value"}, False),
        ("", {"-o": "value"}, False),
        ("IN... MORE", {"-o": "value"}, False),
    ],
)
def test_the_check_tells_a_grown_command_from_a_broken_one(arguments, options, compatible):
    old = {"arguments": ["IN..."], "flags": {"-o": "value"}}
    new = {"arguments": arguments.split(), "flags": options}
    assert (not list(command_breaks(old, new))) == compatible


PAGE = """\
Usage: roomeq design [OPTIONS] {EQ.wav} [FILE...]

  Prose may wrap before
  --prose and it is no flag.

The usual options:
  -o, --output EQ.wav   Where it goes.
                        [required]

Limits:
  --align / --no-align  Text may wrap before
                        --wrapped too.
  --method chebyshev|third-octave
                        The method.
"""


def test_flags_are_found_under_every_heading_and_not_in_prose():
    assert flags(PAGE) == {
        "-o": "required value",
        "--output": "required value",
        "--align": "switch",
        "--no-align": "switch",
        "--method": "value",
    }
    assert (positionals(PAGE), subcommands(PAGE)) == (["EQ.wav", "[FILE...]"], [])
