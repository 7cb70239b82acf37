"""roomeq install"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import roomeq
from roomeq.cli import options as o
from roomeq.cli.console import is_terminal
from roomeq.cli.terminal import note, notes, print_json, say
from roomeq.core.errors import RoomeqError, require

if TYPE_CHECKING:
    from roomeq.install.plan import InstallPlan, InstallStatus


def run(
    eq_file: Annotated[
        Path | None,
        typer.Argument(metavar="[EQ.wav]", help="The filter. Without it: what is installed."),
    ] = None,
    device: Annotated[
        str | None, o.option("--device", "NAME", "The output, if not the measured one.")
    ] = None,
    layout: o.Wiring = None,
    remove: Annotated[
        bool, o.option("--remove", None, "Take the filter away, and put back what was there.")
    ] = False,
    dry_run: Annotated[bool, o.option("--dry-run", None, "Only say what would change.")] = False,
    yes: Annotated[bool, o.option("-y --yes", None, "Do not ask first.")] = False,
    force: Annotated[
        bool, o.option("--force", None, "Go on though an output's volume cannot be lowered.")
    ] = False,
    output: Annotated[
        Path | None, o.option("-o --output", "DIR", "Where to export if it cannot be installed.")
    ] = None,
    filter_rate: o.FilterRate = None,
    true_stereo: o.TrueStereo = None,
    as_json: o.Json = False,
) -> None:
    """Make a filter permanent for all of the computer's sound."""
    from roomeq.devices.mixer.system import undo_leftovers
    from roomeq.install import hosts

    require(not (remove and eq_file), "--remove takes no filter; it removes the installed one")
    require(eq_file or not (device or layout), "give the filter to install, as in: install eq.wav")
    if (eq_file or remove) and not dry_run:
        undo_leftovers(note)
    if eq_file:
        eq = roomeq.load_filter(eq_file, rate=filter_rate, true_stereo=true_stereo)
        notes(eq.notes)
        try:
            plan = hosts.plan_install(eq, device, layout, force=force)
        except hosts.NoHostError as error:
            if dry_run:
                raise
            folder = output or eq_file.with_name(f"{eq_file.stem}-{error.export}")
            remark = _export_instead(eq, error.export, folder, layout, force)
            raise RoomeqError(f"{eq_file} is not installed: {error}. {remark}") from error
        _follow(plan, dry_run, yes)
    elif remove:
        _follow(hosts.plan_removal(force=force), dry_run, yes)
    found = hosts.status()
    if as_json:
        print_json(_summary(found))
    elif not dry_run or not (eq_file or remove):
        say(*_in_words(found))


def _follow(plan: "InstallPlan", dry_run: bool, yes: bool) -> None:
    from roomeq.cli.prompts import ask

    notes(plan.notes)
    say(f"roomeq {'would' if dry_run else 'will'}:", *(f"  - {line}" for line in plan.changes))
    if dry_run:
        return
    if not yes and is_terminal(sys.stdin):
        ask("Ctrl-C leaves everything as it is.", False, 0)
    notes(plan.carry_out())


def _export_instead(
    eq: "roomeq.Filter", host: str, folder: Path, layout: str | None, force: bool
) -> str:
    from roomeq.cli.commands.export import export_with_flags

    try:
        done = export_with_flags(eq, host, folder, layout=layout, force=force)
    except RoomeqError as error:
        return f"Nor could it be exported for {host}: {error}"
    return f"Its files for {host} are in {folder}, with the steps in {done.files[-1].name}"


def _in_words(found: "InstallStatus | None") -> list[str]:
    if not found:
        return ["No filter of roomeq's is installed."]
    installed = found.installed
    return [
        f"{installed.name} is installed in {installed.host} for {installed.device},"
        f" since {installed.date}.",
        f"It is NOT running: {found.fault}." if found.fault else "It is running.",
        f"It lowers music by {-(installed.loudness_db or 0):.0f} dB. To take it away with no rise"
        " in level, run: roomeq install --remove",
    ]


def _summary(found: "InstallStatus | None") -> dict[str, object]:
    installed = found and found.installed
    return {
        "installed": bool(found),
        "running": bool(found and not found.fault),
        "fault": found and found.fault,
        "filter": installed and installed.name,
        "filter_sha256": installed and installed.sha256,
        "host": installed and installed.host,
        "device": installed and installed.device,
    }
