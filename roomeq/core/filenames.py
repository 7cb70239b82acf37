"""Names that every system can store, and those that a system keeps for itself."""

import re
import unicodedata
from collections.abc import Iterable

from roomeq.core.errors import require

_LONGEST_BYTES = 255
_FORBIDDEN_SIGN = re.compile(r'[\x00-\x1f/\\:*?"<>|]')
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\..*)?", re.I)
_SYSTEM_ENTRY = re.compile(
    r"\$recycle\.bin|system volume information|found\.\d{3}"  # Windows
    r"|desktop\.ini|(eh)?thumbs\.db|~\$.+"  # Explorer and Office
    r"|__macosx|network trash folder|temporary items|icon\r"  # macOS
    r"|@eadir|[@#]recycle|#snapshot|@recently-snapshot"  # Synology and QNAP
    r"|lost\.dir"  # Android
    r"|(?-i:lost\+found|RECYCLER)",  # in other letters these are albums
    re.I,
)


def is_system_entry(name: str) -> bool:
    """Whether a system leaves it on a disk or in an archive, as Windows does $RECYCLE.BIN."""
    return bool(_SYSTEM_ENTRY.fullmatch(name))


def is_hidden_name(name: str) -> bool:
    """Such an entry is passed over when a folder is searched."""
    return name.startswith(".") or is_system_entry(name)


def fault_on_windows(name: str) -> str | None:
    """Why Windows cannot give a file or a folder this name, if it cannot."""
    if sign := _FORBIDDEN_SIGN.search(name):
        return f"Windows allows no {sign[0]!r} in a name"
    if name.endswith((".", " ")):
        return "Windows drops a dot or a space at the end of a name"
    if device := _DEVICE.fullmatch(name):
        return f"Windows keeps {device[1].upper()} for a device"
    if len(name.encode(errors="replace")) > _LONGEST_BYTES:
        return "it is too long for a file's name"
    return None


def folded(name: str) -> str:
    """Names for which this is equal are one file on Windows or macOS."""
    return unicodedata.normalize("NFC", name).casefold()


def require_storable(
    names: Iterable[str], kind: str, remedy: str, *, stored: Iterable[str] = (), suffix: str = ""
) -> None:
    """Refuse a name that would fail or be lost on any system, since folders are copied about.

    Those already `stored` pass. `kind` is what is named, and `suffix` ends its file's name.
    """
    taken = list(stored)
    for name in names:
        if name in taken:
            continue
        fault = fault_on_windows(name + suffix)
        if is_hidden_name(name + suffix):
            fault = "it would be taken for a hidden file"
        if twin := next((other for other in taken if folded(other) == folded(name)), None):
            fault = f"Windows and macOS cannot tell it from {twin!r}"
        require(not fault, f"{name[:60]!r} cannot name a {kind}: {fault}; {remedy}")
        taken.append(name)
