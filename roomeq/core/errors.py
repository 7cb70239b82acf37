"""The errors that a user can cause or cure. Each message is one line: what, why, and the remedy.

A message or a note names an argument as Python would, in backticks: `taps`, or `taps=512`. The
command line shows it as the flag; see `roomeq.report.flags`.
"""

from collections.abc import Iterator
from contextlib import contextmanager


class RoomeqError(Exception):
    """Bad input, impossible settings or a failed device."""


class InfeasibleError(RoomeqError):
    """No filter meets the limits."""


class SolverError(RoomeqError):
    """The solver gave no answer that can be trusted."""


class UnrecognisedFileError(RoomeqError):
    """A file of no kind that roomeq reads. In a folder it is a stray; named, it is an error."""


class BadTakeError(RoomeqError):
    """A recording that must not be used as a measurement.

    `live` is the message where roomeq itself played and recorded, if the remedy then differs.
    """

    def __init__(self, message: str, live: str | None = None) -> None:
        super().__init__(message)
        self.live = live or message


class DeviceLostError(RoomeqError):
    """An audio device or server went away."""


def require(condition: object, message: str) -> None:
    """Raise `message` as a RoomeqError unless `condition` holds."""
    if not condition:
        raise RoomeqError(message)


def argument(name: str, value: object) -> str:
    """An argument with its value, for a message."""
    return f"`{name}={value!r}`"


def require_kind(name: str, value: object, kind: type, maker: str) -> None:
    """For a public argument that is easily given as the path of what it should be."""
    require(
        isinstance(value, kind),
        f"`{name}` is a {type(value).__name__}, not a {kind.__name__}; make one with {maker}",
    )


@contextmanager
def damage_refused(name: str, what: str) -> Iterator[None]:
    """Around the reading of one part of a filter's record."""
    try:
        yield
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise RoomeqError(f"{name}: the {what} in its JSON is damaged; design again") from error
