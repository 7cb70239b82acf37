"""A filter's file, roomeq's or another program's, and the record beside it."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.errors import RoomeqError, UnrecognisedFileError, require
from roomeq.core.filter import MAX_TAPS, Filter, check_rate, fingerprint
from roomeq.core.routing import Routing
from roomeq.io.audiofile import open_audio, read_audio, wav_bytes
from roomeq.io.inputs import PathLike, decode, read_bytes
from roomeq.io.riff import read_chunk, with_chunk

FORMAT = "roomeq-filter"
PLAIN_VERSION, MIXING_VERSION = 1, 2
_ROUTING_CHUNK = b"rmeq"
# Converters drop a chunk that they do not know, but mostly keep the comment.
_MIXING_COMMENT, _TAGS_WITHIN_BYTES = (
    "roomeq mixing filter: a path a channel, not a speaker",
    1 << 16,
)
_ROUTING_LOST = "mixes channels, but another program removed its routing; use the original file"
_RATE_ARGUMENT = "`load_filter(rate=...)`"


def load_filter(
    path: PathLike, *, rate: int | None = None, true_stereo: bool | None = None
) -> Filter:
    """Read a filter of roomeq's or another program's.

    Audio files carry their rate. Text (a tap a line) and raw float32 need `rate`. `true_stereo`
    says whether four channels are the paths LL, LR, RL and RR, or four speakers.
    """
    path = Path(path)
    try:
        with open_audio(path) as audio:
            require(
                audio.frames <= MAX_TAPS,
                f"{path}: {audio.frames / audio.samplerate:.0f} s is too long for a filter;"
                " name the filter first and the music after it",
            )
        taps, rate = read_audio(path)
        require(
            len(taps) < 3 * rate or np.abs(taps).max() >= 20 * taps.std(),
            f"{path}: is music or noise, not a filter; name the filter first and the"
            " music after it",
        )
    except UnrecognisedFileError:
        taps = _bare_taps(path)
        if rate is not None:
            check_rate(rate, _RATE_ARGUMENT)
    if rate is None:
        raise RoomeqError(f"{path}: bare taps carry no sample rate; give it with {_RATE_ARGUMENT}")
    record = read_record(path, taps)
    routing = read_routing(path)
    require(
        routing or record.get("format_version") != MIXING_VERSION,
        f"{path}: {_ROUTING_LOST}",
    )
    speakers = tuple(entry["name"] for entry in record.get("speakers", []))
    eq = Filter(taps, rate, speakers, name=str(path), routing=routing)
    if true_stereo is None:
        return eq
    return eq.as_true_stereo() if true_stereo else replace(eq, named=True)


def version_of(eq: Filter) -> int:
    return MIXING_VERSION if eq.routing else PLAIN_VERSION


def filter_bytes(eq: Filter) -> bytes:
    """Its WAV file. One that mixes holds its routing, so it is never taken for a plain filter."""
    if not eq.routing:
        return wav_bytes(eq.taps, eq.rate)
    facts = {"format": FORMAT, "format_version": MIXING_VERSION, **asdict(eq.routing)}
    wav = wav_bytes(eq.taps, eq.rate, comment=_MIXING_COMMENT)
    return with_chunk(wav, _ROUTING_CHUNK, json.dumps(facts).encode())


def read_routing(path: Path) -> Routing | None:
    """None for a filter that does not mix."""
    with path.open("rb") as file:
        content = read_chunk(file, _ROUTING_CHUNK)
        file.seek(0)
        marked = _MIXING_COMMENT.encode() in file.read(_TAGS_WITHIN_BYTES)
    if content is None:
        require(not marked, f"{path}: {_ROUTING_LOST}")
        return None
    try:
        facts = json.loads(content)
        require(facts["format_version"] <= MIXING_VERSION, "is from a newer roomeq; upgrade roomeq")
        return Routing(
            inputs=tuple(facts["inputs"]),
            outputs=tuple(facts["outputs"]),
            paths=tuple((source, sink) for source, sink in facts["paths"]),
            subs=tuple(facts["subs"]),
            crossovers_hz=tuple(facts["crossovers_hz"]),
            latency_s=facts["latency_s"],
        )
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise RoomeqError(f"{path}: its routing is damaged; design it again") from error
    except RoomeqError as error:
        raise RoomeqError(f"{path}: {error}") from error


def _bare_taps(path: Path) -> Array:
    from roomeq.io.table import read_table  # few filters are text

    data = read_bytes(path)
    text = decode(data)
    not_a_filter = f"{path}: is not a filter; give a WAV, a tap a line as text, or raw float32"
    try:
        taps = raw_floats(data) if text is None else read_table(path, text, columns=1).values
    except UnrecognisedFileError as error:
        raise RoomeqError(not_a_filter) from error
    if taps is None or np.abs(taps).max() > 1000:
        raise RoomeqError(not_a_filter)
    return taps


def raw_floats(data: bytes) -> Array | None:
    """`data` as little-endian float32 samples, if it can be that."""
    if len(data) % 4 or len(data) < 32:
        return None
    samples = np.frombuffer(data, "<f4")
    plausible = np.isfinite(samples).all() and 1e-12 < np.abs(samples).max() < 1e10
    return samples.astype(float) if plausible else None


def read_record(path: Path, taps: Array) -> dict[str, Any]:
    """The JSON that `design` wrote beside these taps; empty if there is none, or another's."""
    try:
        record = json.loads(decode(path.with_suffix(".json").read_bytes()) or "")
        if record["format"] != FORMAT or record["sha256"] != fingerprint(taps):
            return {}
        newer = record["format_version"] > MIXING_VERSION
    except (OSError, ValueError, KeyError, TypeError):
        return {}
    return {} if newer else dict(record)  # the WAV is complete without it


def filter_files(path: Path) -> list[Path]:
    return [path]
