"""How an export follows the outputs and the device that the speakers were measured on."""

import re
from collections.abc import Sequence

from roomeq.core.errors import require
from roomeq.core.filter import Filter
from roomeq.core.layout import placed, settled_layout
from roomeq.core.routing import SILENT
from roomeq.core.speakers import parse_speakers
from roomeq.core.wiring import WINDOWS_DEFAULTS, WINDOWS_MIXER, Wiring, asking_for

_MINIDSP_OUTPUTS = 4, 8  # of its models


def card_layout(
    eq: Filter, given: str | None, channels: int | None, *, by_position: bool
) -> str | None:
    """For a host that plays on a sound card, and may know its outputs `by_position`."""
    is_spread = eq.channels == 1 and not eq.routing and channels
    if not given and (is_spread or SILENT in eq.outputs):  # the second is wired already
        return None
    if by_position and eq.wiring.in_alsa_order and eq.wiring.is_past_front_pair(eq.speakers):
        require(
            given,
            f"{eq.name}: was measured on {eq.wiring.device}, whose outputs ALSA may number in"
            " another order than this host's L R C LFE BL BR SL SR; give each speaker's output in"
            f" that order, as in {asking_for(eq.speakers)}",
        )
        return given
    return settled_layout(eq, eq.outputs, given)


def counts_as_measured(eq: Filter, given: str | None, layout: str | None) -> bool:
    """Whether the numbers are the measured device's: some came from it, or all agree with it."""
    outputs = parse_speakers(layout) if layout else {}
    return bool(outputs) and (layout != given or eq.wiring.measured(list(outputs)) == outputs)


def minidsp_layout(eq: Filter, given: str | None) -> tuple[str | None, list[str]]:
    """The sound card's numbers must not ask for a larger miniDSP than the speakers need."""
    measured = eq.wiring.measured(eq.speakers)
    if not (given and eq.routing and measured):
        return given, []
    typed = parse_speakers(given)
    is_the_cards = len(typed) == len(measured) and eq.wiring.measured(list(typed)) == typed
    speakers = len(placed(eq.outputs))
    enough = next((count for count in _MINIDSP_OUTPUTS if count >= speakers), speakers)
    if not is_the_cards or max(typed.values()) < enough:
        return given, []
    return None, [
        "`layout` has the sound card's outputs, as they were measured; the miniDSP has its own, so"
        " connect the speakers as the steps say"
    ]


def pipewire_device(eq: Filter, given: str | None) -> tuple[str | None, list[str]]:
    wiring = eq.wiring
    if wiring.device is None or (wiring.node and given in (None, wiring.node)):
        return given or wiring.node, []
    if given:
        return given, [_another_device(eq, given)]
    return None, [
        f"the speakers were measured on {wiring.device}, which was not found among the desktop's"
        " outputs; connect it and export again, or name the output with `device`"
    ]


def apo_device(eq: Filter, given: str | None) -> tuple[str | None, list[str]]:
    measured = " ".join(_windows_words(eq.wiring))
    if not (given and measured):
        return given or measured or None, []
    fits = all(word in measured.casefold() for word in given.casefold().split())
    return given, [] if fits else [_another_device(eq, given)]


def _another_device(eq: Filter, given: str) -> str:
    return f"the speakers were measured on {eq.wiring.device}; check their outputs on {given}"


def _windows_words(wiring: Wiring) -> Sequence[str]:
    """Windows shows "Speakers (USB DAC)", and Equalizer APO has that with no brackets."""
    name = wiring.device or ""
    is_real = wiring.host_api in WINDOWS_MIXER and not name.startswith(WINDOWS_DEFAULTS)
    return re.findall(r"[^\s();`]+", name) if is_real else ()
