"""What the header of REW's text exports says about timing, and about where a trace came from."""

import re

from roomeq.acoustics.response import TimingReference

_DELAY = re.compile(r"delay (-?\d+[.,]\d+) ms \(.*?relative to (?:acoustic|loopback)")
_ACOUSTIC_SPEAKER = re.compile(r"acoustic reference played from .*?(\S+) with ")
_OFFSET = re.compile(r"with (no|-?[\d.,]+ ?ms)[^:]*? timing offset")


TARGET, PREDICTION = "target curve", "prediction of REW's equalizer"
AVERAGE, COMPUTED = "an average", "computed from others"
_ORIGINS = {
    TARGET: r"target shape|^\s*target\b",
    PREDICTION: r"\b(?:filtered|predicted)\s*$",
    AVERAGE: r"\baveraged?\b",
    COMPUTED: r"trace arithmetic|aligned sum",
}


def origin_in(header: str) -> str:
    """What made a trace, if its `Source:` is no microphone. A file's path tells nothing."""
    found = re.search(r"^\W*source:(.*)", header.casefold(), re.MULTILINE)
    source = found[1].strip('",;\t') if found else ""
    if re.search(r"[/\\].*\.\w{3,4}\s*$", source):
        return ""
    return next((kind for kind, sign in _ORIGINS.items() if re.search(sign, source)), "")


def is_spectrum(header: str) -> bool:
    """Whether it holds the power in each bin, and not in bands that widen as an RTA's do."""
    found = re.search(r"^\W*format:(.*)", header.casefold(), re.MULTILINE)
    return bool(found and "spectrum" in found[1] and not re.search("rta|octave|sweep", found[1]))


def date_in(header: str) -> str:
    found = re.search(r"^\W*Dated: *(.*)", header, re.MULTILINE)
    return found[1].strip('",;\t ') if found else ""


def clock_in(header: str) -> TimingReference | None:
    """None for a measurement with no timing reference, and for a trace derived from others."""
    header = header.casefold()
    sweep = re.search(r"^\W*(?:format|excitation):(.*)", header, re.MULTILINE)
    if not sweep or "ir is the min phase version" in header:
        return None
    if "acoustic timing reference" in sweep[1]:
        kind = "REW's acoustic reference"
    elif re.search("using .*loopback", sweep[1]):
        kind = "REW's loopback"
    else:
        return None
    found = [pattern.search(header) for pattern in (_ACOUSTIC_SPEAKER, _OFFSET)]
    delay = _DELAY.search(header)
    return TimingReference(
        kind=kind,
        reference=" ".join(match[1] for match in found if match),
        arrival_s=float(delay[1].replace(",", ".")) / 1000 if delay else None,
    )
