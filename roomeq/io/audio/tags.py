"""Carrying metadata over: byte for byte within a format, and field by field between formats."""

from pathlib import Path
from typing import BinaryIO

from roomeq.io.audio import channel_masks, flac
from roomeq.io.audio.outer_tags import after_id3v2, id3v1
from roomeq.io.audio.riff import append_chunks, chunks, magic

_KEPT_CHUNKS = {
    "WAV": {b"LIST", b"id3 ", b"ID3 ", b"bext", b"iXML", b"cue ", b"smpl", b"cart"},
    "AIFF": {b"NAME", b"AUTH", b"(c) ", b"ANNO", b"COMT", b"ID3 ", b"MARK"},
}
_FAMILIES = {b"RIFF": "WAV", b"RF64": "WAV", b"FORM": "AIFF", b"fLaC": "FLAC"}


def copy_tags(source: Path, target: Path, names: channel_masks.Names) -> list[str]:
    """Give `target` the tags and pictures of `source`, and the mask of channels with these
    `names`. Returns a note for what could not be kept."""
    notes: list[str] = []
    with source.open("rb") as old, target.open("r+b") as new:
        family = _FAMILIES[magic(new)]
        if family == "FLAC":
            _write_flac(new, _flac_metadata(source, old, notes), names)
        else:
            _write_chunks(new, _chunk_metadata(source, old, family, notes), names)
    return notes


def _flac_metadata(source: Path, old: BinaryIO, notes: list[str]) -> list[flac.Block]:
    wanted = flac.COMMENT, flac.CUESHEET, flac.PICTURE
    own = [block for block in flac.blocks(old) if block[0] in wanted]
    if flac.is_flac(old) and (flac.comments(own) or not (after_id3v2(old) or id3v1(old))):
        return own
    from roomeq.io.audio.tag_reading import read_tags  # not needed at start-up

    tags = read_tags(source, notes)
    blocks = [flac.comment_block(tags.fields)] if tags.fields else []
    blocks += [flac.picture_block(*picture) for picture in tags.pictures]
    blocks += [block for block in own if block[0] == flac.CUESHEET]
    fitting = [block for block in blocks if len(block[1]) <= flac.MAX_BLOCK_BYTES]
    if len(fitting) < len(blocks):
        notes.append(f"{source}: a picture or tag of over 16 MB does not fit in FLAC; left out")
    return fitting


def _write_flac(new: BinaryIO, metadata: list[flac.Block], names: channel_masks.Names) -> None:
    old_fields = flac.comments(metadata)
    fields = [(key, value) for key, value in old_fields if key.upper() != flac.MASK_FIELD]
    if channel_masks.needs_mask(names):  # 0 says that FLAC's own order does not hold
        fields.append((flac.MASK_FIELD, f"0x{channel_masks.channel_mask(names):04X}"))
    if fields != old_fields:
        others = [block for block in metadata if block[0] != flac.COMMENT]
        metadata = [flac.comment_block(fields), *others]
    if metadata:
        flac.replace_blocks(new, metadata)


def _chunk_metadata(
    source: Path, old: BinaryIO, family: str, notes: list[str]
) -> list[tuple[bytes, bytes]]:
    if _FAMILIES.get(magic(old)) != family:
        from roomeq.io.audio.tag_chunks import tag_chunks  # not needed at start-up
        from roomeq.io.audio.tag_reading import read_tags

        return tag_chunks(read_tags(source, notes), family)
    kept = []
    for name, offset, size in chunks(old):
        if name in _KEPT_CHUNKS[family]:
            old.seek(offset)
            kept.append((name, old.read(size)))
    return kept


def _write_chunks(
    new: BinaryIO, metadata: list[tuple[bytes, bytes]], names: channel_masks.Names
) -> None:
    mask = channel_masks.channel_mask(names)
    if magic(new) != b"FORM":
        start = next(offset for name, offset, _ in chunks(new) if name == b"fmt ")
        new.seek(start)
        if new.read(2) == channel_masks.EXTENSIBLE:  # over the mask that libsndfile guessed
            new.seek(start + channel_masks.MASK_OFFSET)
            new.write(mask.to_bytes(4, "little"))
    elif mask and channel_masks.needs_mask(names):
        metadata = [(b"CHAN", channel_masks.apple_layout(mask)), *metadata]
    append_chunks(new, metadata)
