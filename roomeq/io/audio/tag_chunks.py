"""Tags for WAV and AIFF: all of them as ID3v2.4, and the common ones as the format's own text."""

from roomeq.io.audio.riff import chunk_bytes
from roomeq.io.audio.tag_reading import Tags

_TEXT_CHUNKS = {
    "WAV": {
        "TITLE": b"INAM",
        "ARTIST": b"IART",
        "ALBUM": b"IPRD",
        "DATE": b"ICRD",
        "GENRE": b"IGNR",
        "TRACKNUMBER": b"ITRK",
        "COMMENT": b"ICMT",
        "COPYRIGHT": b"ICOP",
    },
    "AIFF": {"TITLE": b"NAME", "ARTIST": b"AUTH", "COMMENT": b"ANNO", "COPYRIGHT": b"(c) "},
}
_TEXT_FRAMES = {
    "TITLE": b"TIT2",
    "ARTIST": b"TPE1",
    "ALBUMARTIST": b"TPE2",
    "CONDUCTOR": b"TPE3",
    "ALBUM": b"TALB",
    "DATE": b"TDRC",
    "GENRE": b"TCON",
    "TRACKNUMBER": b"TRCK",
    "DISCNUMBER": b"TPOS",
    "DISCSUBTITLE": b"TSST",
    "COMPOSER": b"TCOM",
    "LYRICIST": b"TEXT",
    "COPYRIGHT": b"TCOP",
    "PUBLISHER": b"TPUB",
    "ISRC": b"TSRC",
    "BPM": b"TBPM",
    "COMPILATION": b"TCMP",
}
_PROSE_FRAMES = {"COMMENT": b"COMM", "LYRICS": b"USLT"}
_UTF8, _ANY_LANGUAGE = b"\3", b"XXX"


def tag_chunks(tags: Tags, family: str) -> list[tuple[bytes, bytes]]:
    """The name and the content of each chunk, for "WAV" or "AIFF"."""
    if not (tags.fields or tags.pictures):
        return []
    values: dict[str, list[bytes]] = {}
    for key, value in tags.fields:
        values.setdefault(key, []).append(value.encode("utf-8", "replace"))
    texts = [
        (name, b"; ".join(values[key]))
        for key, name in _TEXT_CHUNKS[family].items()
        if key in values
    ]
    if family == "AIFF":
        return [*texts, (b"ID3 ", _id3(values, tags))]
    info = b"".join(chunk_bytes(name, text + b"\0") for name, text in texts)
    return [*([(b"LIST", b"INFO" + info)] if info else []), (b"id3 ", _id3(values, tags))]


def _id3(values: dict[str, list[bytes]], tags: Tags) -> bytes:
    values = dict(values)
    for number, total in ("TRACKNUMBER", "TRACKTOTAL"), ("DISCNUMBER", "DISCTOTAL"):
        if number in values and total in values:
            values[number] = [values[number][0] + b"/" + values.pop(total)[0]]
    frames = [_text_frame(key, texts) for key, texts in values.items()]
    for kind, media_type, data in tags.pictures:
        header = media_type.encode("ascii", "replace") + bytes([0, kind, 0])
        frames.append(_frame(b"APIC", header + data))
    body = b"".join(frames)
    return b"ID3\4\0\0" + _size(body) + body


def _text_frame(key: str, texts: list[bytes]) -> bytes:
    if key in _PROSE_FRAMES:
        return _frame(_PROSE_FRAMES[key], _ANY_LANGUAGE + b"\0" + b"\n".join(texts))
    if key in _TEXT_FRAMES:
        return _frame(_TEXT_FRAMES[key], b"\0".join(texts))
    return _frame(b"TXXX", b"\0".join([key.encode(), *texts]))


def _frame(name: bytes, content: bytes) -> bytes:
    return name + _size(_UTF8 + content) + b"\0\0" + _UTF8 + content


def _size(content: bytes) -> bytes:
    """ID3 counts in bytes of seven bits."""
    return bytes(len(content) >> shift & 0x7F for shift in (21, 14, 7, 0))
