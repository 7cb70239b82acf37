"""A filter's file, roomeq's or another program's, and the record beside it."""

import json
import re
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.errors import RoomeqError, UnrecognisedFileError, require
from roomeq.core.filter import MAX_TAPS, Filter, check_rate, fingerprint
from roomeq.core.layout import spread
from roomeq.core.routing import Routing
from roomeq.core.wiring import Wiring
from roomeq.io.audio.audiofile import open_audio, read_audio, wav_bytes
from roomeq.io.audio.riff import read_chunk, with_chunk
from roomeq.io.filters.coefficients import is_biquad_text, read_biquads
from roomeq.io.filters.eqlines import is_filter_text, with_dependencies
from roomeq.io.filters.filterdelay import delay_note
from roomeq.io.filters.filterset import FilterPath, joined, named_files, partner_note
from roomeq.io.filters.rawtaps import LARGEST_TAP, NOT_A_FILTER, STATED, read_raw
from roomeq.io.inputs import check_readable, decode, read_bytes

FORMAT = "roomeq-filter"
PLAIN_VERSION, MIXING_VERSION = 1, 2
_ROUTING_CHUNK = b"rmeq"
# Converters drop a chunk that they do not know, but mostly keep the comment.
_MIXING_COMMENT, _TAGS_WITHIN_BYTES = (
    "roomeq mixing filter: a path a channel, not a speaker",
    1 << 16,
)
_ROUTING_LOST = "mixes channels, but another program removed its routing; use the original file"
_ROUTING_DAMAGED = "its routing is damaged; design it again"
_RATE_ARGUMENT = "`load_filter(rate=...)`"
_AUDIO_MARKS = b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"fLaC", b"OggS", b"caff"
# libsndfile takes some raw taps for formats whose mark is two bytes long.
_RAW_SUFFIXES = ".raw", ".pcm", ".bin", ".dat", *STATED
_HEAD_BYTES = 4096
_SHORTEST_MUSIC_S, _SURELY_MUSIC_S = 0.1, 3
_PEAK_OVER_RMS, _LONGEST_RINGING_S = 20, 0.5
_MOST_BYTES_A_LETTER = 8  # a CR and an LF in UTF-32


def load_filter(
    path: FilterPath, *, rate: int | None = None, true_stereo: bool | None = None
) -> Filter:
    """Read a filter of roomeq's or another program's.

    `path` is a file, or a file for each speaker: a sequence, or "left.wav,right.wav". Audio files
    carry their rate, and REW's or Equalizer APO's text suits any. Raw taps, a tap a line and
    miniDSP's biquads need `rate`. `true_stereo` says whether four channels are LL, LR, RL and RR,
    or four speakers.
    """
    if rate is not None:
        check_rate(rate, _RATE_ARGUMENT)
    paths = named_files(path)
    parts = [_read_file(each, rate) for each in paths]
    eq, notes = parts[0], []
    if len(parts) > 1:
        eq, four_paths = joined(parts, ",".join(map(str, paths)))
        if true_stereo is None and four_paths:
            true_stereo = True
        elif true_stereo is None and parts[0].channels == 2:
            eq = spread(eq, ("L", "R"))  # which asks, unless the direct paths stand out
    elif eq.channels == 1 and not eq.routing:
        notes += partner_note(paths[0])
    if true_stereo:
        eq = eq.as_true_stereo()
    if rate not in (None, eq.rate):
        notes.append(
            f"{eq.name} says that it is at {eq.rate} Hz, so the {rate} Hz of {_RATE_ARGUMENT} is"
            " not used"
        )
    if not parts[0].routing:  # whose latency is stated
        notes += delay_note(eq)
    named, files = eq.named or true_stereo is False, tuple(filter_files(paths))
    return replace(eq, named=named, notes=(*eq.notes, *notes), files=files).made_by(eq.maker)


def filter_files(path: FilterPath) -> list[Path]:
    """The files that a filter is read from, included ones too, also if missing or damaged."""
    files = []
    for each in named_files(path):
        try:
            is_text = each.is_file() and decode(_head(each)) is not None
        except OSError:
            is_text = False
        files += with_dependencies(each) if is_text else [each]
    return list(dict.fromkeys(files))


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def _read_file(path: Path, rate: int | None) -> Filter:
    check_readable(path)
    is_audio = _head(path).startswith(_AUDIO_MARKS)
    if is_audio or path.suffix.lower() not in _RAW_SUFFIXES:
        try:
            return _read_audio(path)
        except UnrecognisedFileError:
            require(not is_audio, f"{path}: is not a filter, or is damaged; export it again")
    data = read_bytes(path)
    text = _text_in(path, data)
    require(
        text is None or f'"format": "{FORMAT}"' not in text,
        f"{path}: is a filter's record, and has no taps; give {path.stem}.wav",
    )
    if text is not None and is_filter_text(text):
        from roomeq.io.filters.eqtext import read_filter_text

        return read_filter_text(path, rate, _read_audio)
    if text is not None and is_biquad_text(text):
        return _biquad_filter(path, text, rate)
    notes = []
    if text is None:
        taps, encoding = read_raw(path, data)
        notes.append(f"read {path} as raw {encoding}: one channel of {len(taps):,} taps")
    else:
        taps = _table_taps(path, text)
    if rate is None:
        raise RoomeqError(f"{path}: bare taps carry no sample rate; give it with {_RATE_ARGUMENT}")
    return _with_record(path, taps, rate, tuple(notes))


def _biquad_filter(path: Path, text: str, rate: int | None) -> Filter:
    from roomeq.io.filters.chain import Chain  # few filters are text

    chain = Chain(sections=[*read_biquads(path, text)])
    if rate is None:
        raise RoomeqError(
            f"{path}: holds miniDSP biquads, which carry no sample rate; give the rate of the"
            f" device that they were made for with {_RATE_ARGUMENT}, or in REW export the filter"
            " settings as text"
        )
    note = f"read {path} as miniDSP biquads for a device that runs at {rate} Hz"
    return Filter(chain.taps(rate), rate, name=str(path), notes=(note,))


def _text_in(path: Path, data: bytes) -> str | None:
    """None for raw taps. A few of those, or an impulse and its zeros, can pass for text."""
    text = decode(data)
    if text is None or (path.suffix.lower() in STATED and not re.search(r"\d\s*\n.*\d", text)):
        return None
    return text if len(data) <= _MOST_BYTES_A_LETTER * (len(text) + 1) else None


def _read_audio(path: Path) -> Filter:
    with open_audio(path) as audio:
        require(
            audio.frames <= MAX_TAPS,
            f"{path}: {audio.frames / audio.samplerate:.0f} s is too long for a filter;"
            " name the filter first, before any music",
        )
    return _with_record(path, *read_audio(path))


def _with_record(path: Path, taps: Array, rate: int, notes: tuple[str, ...] = ()) -> Filter:
    notes += _music_note(path, taps, rate)
    record = read_record(path, taps)
    routing = read_routing(path)
    require(
        routing or record.get("format_version") != MIXING_VERSION,
        f"{path}: {_ROUTING_LOST}",
    )
    speakers = tuple(entry["name"] for entry in record.get("speakers", []))
    wiring = _wiring(path, record or _mixing_facts(path))
    eq = Filter(taps, rate, speakers, name=str(path), routing=routing, notes=notes, wiring=wiring)
    return eq if routing else eq.with_latency(_latency_s(path, record, len(taps) / rate))


def _music_note(path: Path, taps: Array, rate: int) -> tuple[str, ...]:
    """A filter has a sharp peak, or else, as a woofer's crossover does, its energy in one short
    stretch. That stretch may lie anywhere: with linear phase it is in the middle."""
    length_s = len(taps) / rate
    if length_s <= _SHORTEST_MUSIC_S or np.abs(taps).max() >= _PEAK_OVER_RMS * taps.std():
        return ()
    energy = np.cumsum(taps**2, axis=0)
    start, end = (np.argmax(energy >= share * energy[-1], axis=0) for share in (0.05, 0.95))
    stretch_s = np.max(end - start) / rate
    require(
        length_s < _SURELY_MUSIC_S or stretch_s < _LONGEST_RINGING_S,
        f"{path}: is music or noise, not a filter; name the filter first, before any music",
    )
    if stretch_s < length_s / 2:
        return ()
    return (f"{path} does not die away as a filter does; is it music? The filter goes first",)


def _latency_s(path: Path, record: Mapping[str, Any], length_s: float) -> float:
    latency_s = record.get("latency_s", 0.0)
    require(
        isinstance(latency_s, int | float) and 0 <= latency_s < length_s,
        f"{path}: the record of its latency is damaged; design it again",
    )
    return float(latency_s)


def _wiring(path: Path, facts: Mapping[str, Any]) -> Wiring:
    """Damage is refused: to go by the speakers' names instead could send a sub's signal astray."""
    try:
        return Wiring.from_summary(facts["wiring"]) if "wiring" in facts else Wiring()
    except (ValueError, KeyError, TypeError) as error:
        raise RoomeqError(
            f"{path}: the record of its speakers' outputs is damaged; design it again"
        ) from error


def version_of(eq: Filter) -> int:
    return MIXING_VERSION if eq.routing else PLAIN_VERSION


def filter_bytes(eq: Filter) -> bytes:
    """Its WAV file. One that mixes holds its routing, so it is never taken for a plain filter, and
    its wiring, so that it is safe without its record."""
    if not eq.routing:
        return wav_bytes(eq.taps, eq.rate)
    facts = {"format": FORMAT, "format_version": MIXING_VERSION, **asdict(eq.routing)}
    facts["wiring"] = eq.wiring.summary()
    wav = wav_bytes(eq.taps, eq.rate, comment=_MIXING_COMMENT)
    return with_chunk(wav, _ROUTING_CHUNK, json.dumps(facts).encode())


def _mixing_facts(path: Path) -> dict[str, Any]:
    """What `filter_bytes` put beside the taps; empty for a filter that does not mix."""
    with path.open("rb") as file:
        content = read_chunk(file, _ROUTING_CHUNK)
        file.seek(0)
        marked = _MIXING_COMMENT.encode() in file.read(_TAGS_WITHIN_BYTES)
    if content is None:
        require(not marked, f"{path}: {_ROUTING_LOST}")
        return {}
    try:
        facts = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise RoomeqError(f"{path}: {_ROUTING_DAMAGED}") from error
    require(facts and isinstance(facts, dict), f"{path}: {_ROUTING_DAMAGED}")
    return dict(facts)


def read_routing(path: Path) -> Routing | None:
    """None for a filter that does not mix."""
    if not (facts := _mixing_facts(path)):
        return None
    try:
        require(facts["format_version"] <= MIXING_VERSION, "is from a newer roomeq; upgrade roomeq")
        return Routing(
            inputs=tuple(facts["inputs"]),
            outputs=tuple(facts["outputs"]),
            paths=tuple((source, sink) for source, sink in facts["paths"]),
            subs=tuple(facts["subs"]),
            crossovers_hz=tuple(facts["crossovers_hz"]),
            latency_s=facts["latency_s"],
            sub_trim_db=min(facts.get("sub_trim_db", 0.0), 0.0),
        )
    except (ValueError, KeyError, TypeError) as error:
        raise RoomeqError(f"{path}: {_ROUTING_DAMAGED}") from error
    except RoomeqError as error:
        raise RoomeqError(f"{path}: {error}") from error


def _table_taps(path: Path, text: str) -> Array:
    from roomeq.io.tables.table import read_table  # few filters are text

    try:
        taps = read_table(path, text, columns=1).values
    except UnrecognisedFileError as error:
        raise RoomeqError(f"{path}: {NOT_A_FILTER}") from error
    require(np.abs(taps).max() <= LARGEST_TAP, f"{path}: {NOT_A_FILTER}")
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
