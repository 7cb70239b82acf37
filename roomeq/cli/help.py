"""What all commands share: help with whole summaries and headings, and the reading of paths."""

from inspect import getdoc
from typing import Any

from typer.core import TyperCommand

from roomeq.cli.typed_paths import expand_paths


class Command(TyperCommand):
    """Lists each option under its heading. typer does that only through rich, which is slow."""

    def invoke(self, ctx: Any) -> Any:
        expand_paths(self.get_params(ctx), ctx.params)
        return super().invoke(ctx)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [p for p in self.get_params(ctx) if p.param_type_name == "argument"]
        return ["[OPTIONS]", *(str(argument.metavar) for argument in arguments)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            row = parameter.get_help_record(ctx)
            if row and parameter.param_type_name == "argument":  # without its Python type
                sections["Arguments"].append((str(parameter.metavar), row[1]))
            elif row:
                heading = getattr(parameter, "rich_help_panel", None) or "Options"
                sections.setdefault(heading, []).append(row)
        for heading, rows in sections.items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)


def summary_of(function: object) -> str:
    """The first line of its docstring. A summary that is not given is cut to the screen."""
    return (getdoc(function) or "").partition("\n")[0]
