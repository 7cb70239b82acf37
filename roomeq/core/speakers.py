"""The names of loudspeakers, and their standard order in a multichannel file."""

import re
from collections.abc import Iterable

from roomeq.core.errors import argument, require
from roomeq.core.ordering import natural_key

# In the order of a WAV file's channels: the usual code, then the other spellings.
_SPELLINGS = {
    "L": "fl lf left frontleft leftfront links gauche izquierda sinistra",
    "R": "fr rf right frontright rightfront rechts droite derecha destra",
    "C": "fc center centre frontcenter frontcentre",
    "LFE": "sw sub subwoofer",
    "BL": "sbl rl lb lrs backleft rearleft leftback leftrear surroundbackleft",
    "BR": "sbr rr rb rrs backright rearright rightback rightrear surroundbackright",
    "SL": "sla ls sideleft surroundleft leftside leftsurround",
    "SR": "sra rs sideright surroundright rightside rightsurround",
    **{
        code + side[0].upper(): " ".join(f"{word}{side} {side}{word}" for word in words.split())
        for code, words in {
            "FH": "frontheight heightfront height",
            "TF": "topfront fronttop",
            "TM": "topmiddle topmid topside",
            "TR": "toprear topback reartop",
            "RH": "rearheight heightrear backheight",
            "FW": "frontwide wide",
        }.items()
        for side in ("left", "right")
    },
}
_ROLES = {name: role for role, rest in _SPELLINGS.items() for name in (role.lower(), *rest.split())}
_ORDER = list(_SPELLINGS)
_LAYOUTS = {
    1: "mono",
    2: "L R",
    3: "L R C",
    4: "L R BL BR",
    6: "L R C LFE BL BR",
    8: "L R C LFE BL BR SL SR",
}
ALSA_ORDER = ("L", "R", "BL", "BR", "C", "LFE", "SL", "SR")
TIMING_CLAIMS = "auto", "shared", "none"  # whether the speakers at a seat share a clock


def role_of(name: str) -> str | None:
    """The usual code of a speaker ("front left" gives "L"), or None for a name of the user's."""
    word = re.sub(r"[\W_]", "", name.casefold())
    return "LFE" if re.fullmatch(r"(sw|sub|subwoofer|lfe)\d", word) else _ROLES.get(word)


def in_channel_order(names: Iterable[str]) -> list[str]:
    def rank(name: str) -> tuple[int, list[tuple[int, str]]]:
        role = role_of(name)
        return _ORDER.index(role) if role else len(_ORDER), natural_key(name)

    return sorted(names, key=rank)


def default_names(channels: int) -> tuple[str, ...]:
    layout = _LAYOUTS.get(channels)
    return tuple(layout.split() if layout else (f"ch{k + 1}" for k in range(channels)))


def same_speaker(name: str) -> str:
    """A key under which FL and L are one speaker, and SW1 and SW2 are two."""
    return name if name[-1:].isdigit() else role_of(name) or name


def is_typeable(name: str) -> bool:
    """Whether it can stand in a list such as L=1,R=2, and name a folder."""
    return bool(name) and all(letter.isalnum() or letter in "_- " for letter in name)


def parse_speakers(layout: str) -> dict[str, int]:
    """ "L,R,LFE=4" as names and channels from 0. Unnumbered, L and R are the first two outputs."""
    speakers: dict[str, int] = {}
    given = argument("layout", layout)
    following = 0
    for item in layout.split(","):
        name, _, number = (part.strip() for part in item.replace(":", "=").partition("="))
        require(
            is_typeable(name),
            f"{given}: {name!r} cannot name a folder; use letters and digits, as in L,R",
        )
        require(
            not number or (number.isdecimal() and 1 <= int(number) <= 64),
            f"{given}: an output is a number from 1 to 64, as in L=1,R=2,LFE=4",
        )
        usual = {"L": 0, "R": 1}.get(role_of(name) or "", following)
        channel = int(number) - 1 if number else usual
        require(
            name.casefold() not in map(str.casefold, speakers) and channel not in speakers.values(),
            f"{given}: {name} repeats a name or an output; number them, as in L=1,C=3,R=2",
        )
        speakers[name] = channel
        following = max(following, channel + 1)
    return speakers
