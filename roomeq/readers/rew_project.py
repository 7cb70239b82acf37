"""REW's .mdat project: a Java stream with a `MeasData` object for each measurement."""

from collections import Counter
from dataclasses import replace
from typing import TYPE_CHECKING

from roomeq.core.errors import UnrecognisedFileError, require
from roomeq.readers.contents import Contents, Source

if TYPE_CHECKING:
    from roomeq.readers.java import Record

KIND = "REW project"
_JAVA_STREAM = b"\xac\xed"
_SIGNATURE = b"Measurement Data"  # after "REW", or up to version 5.19 "TMreq Imported"
_MOST_MEASUREMENTS = 512
_LONGEST_TITLE = 200


def read(source: Source) -> Contents | None:
    if not source.head.startswith(_JAVA_STREAM):
        return None
    from roomeq.readers.java import Record, read_stream  # few files need the parser
    from roomeq.readers.rew_measurement import measurement_of

    path = source.path
    if _SIGNATURE not in source.head[:200]:
        raise UnrecognisedFileError(
            f"{path}: is Java data but no REW project; in REW use File > Save all measurements"
        )
    stream = read_stream(path, source.data)
    records = [r for r in stream if isinstance(r, Record) and r.kind == "roomeqwizard.MeasData"]
    blocks = [block for block in stream if isinstance(block, bytes)]  # the version, then the count
    promised = int.from_bytes(blocks[1][:4]) if len(blocks) > 1 else -1
    require(len(records) == promised, f"{path}: is truncated or damaged; save or copy it again")
    require(
        len(records) <= _MOST_MEASUREMENTS,
        f"{path}: is over the limit of {_MOST_MEASUREMENTS} measurements; save fewer",
    )
    responses, others = [], {}
    for title, record in zip(_titles(records), records, strict=True):
        found = measurement_of(path, title, record)
        if isinstance(found, str):
            others[title] = found
        else:
            responses.append(replace(found, file_seat=title, part=title, in_project=True))
    return Contents(KIND, responses, others=others)


def _titles(records: list["Record"]) -> list[str]:
    """Printable, and each its own: REW lets titles repeat."""
    titles, seen = [], Counter[str]()
    for record in records:
        words = record.text("shortDesc")[:_LONGEST_TITLE]
        title = "".join(c if c.isprintable() else " " for c in words).strip() or "untitled"
        seen[title] += 1
        titles.append(title if seen[title] == 1 else f"{title} #{seen[title]}")
    return titles
