"""Filtering audio files."""

import math
import sys
from collections.abc import Callable, Generator, Iterable
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import soundfile as sf

from roomeq.core.arrays import Array, require_finite
from roomeq.core.errors import argument, require, require_kind
from roomeq.core.filter import Filter
from roomeq.io.audiofile import create_audio, native, open_audio, read_into
from roomeq.io.inputs import PathLike
from roomeq.io.outputs import Outputs, check_outputs
from roomeq.streaming import tags
from roomeq.streaming.offline import convolve_blocks
from roomeq.streaming.quantizer import Quantizer
from roomeq.streaming.tracks import audio_files

_CONTAINERS = {".wav": "WAV", ".rf64": "RF64", ".flac": "FLAC"}
_CONTAINERS |= dict.fromkeys([".aif", ".aiff", ".aifc"], "AIFF")
_OTHER_AUDIO = {".mp3", ".ogg", ".opus", ".w64", ".caf"}
_BITS = {"PCM_S8": 8, "PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
_FLOAT_BITS = {"FLOAT": 32, "DOUBLE": 64}
RIFF_LIMIT_BYTES = (1 << 32) - (1 << 25)  # leaves room for tags and pictures
_HEADROOM_DB = 0.1


@dataclass(frozen=True)
class Applied:
    """The files written, how far all were lowered so as not to clip, and their peak in dBFS."""

    files: list[Path]
    lowered_db: float
    peak_db: float


@dataclass(frozen=True)
class _Track:
    source: Path
    target: Path
    eq: Filter
    frames: int
    container: str
    subtype: str
    tail: bool
    skipped: int  # frames of latency that are left off the start


def apply(
    eq: Filter,
    inputs: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    tail: bool = False,
    trim_latency: bool = False,
    gain_db: float = 0.0,
    force: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Applied:
    """Filter one file into `output`, or several into that folder. All are written, or none.

    If any integer output would clip, all the files are lowered by the same amount. `tail` adds the
    filter's decay to each, and `progress` is called with the share that is done.
    `trim_latency` takes the latency of a filter that mixes back out.
    """
    require_kind("eq", eq, Filter, "load_filter")
    require(abs(gain_db) <= 120, f"{argument('gain_db', gain_db)}: must be from -120 to 120 dB")
    sources, at_rate = audio_files(inputs), cache(eq.at_rate)
    targets = _targets(sources, output)
    protected = [*sources, Path(eq.name)]
    check_outputs(targets, force=force, inputs=protected)
    tracks = [
        _plan(source, target, at_rate, tail, trim_latency)
        for source, target in zip(sources, targets, strict=True)
    ]
    with Outputs(force=force) as outputs:
        peak, clipping_peak = _render_all(tracks, outputs, gain_db, progress)
        lowered_db = 0.0
        if clipping_peak:  # 8-bit files need more room for their dither
            headroom_db = _HEADROOM_DB * (2 if any("8" in t.subtype for t in tracks) else 1)
            lowered_db = math.ceil(100 * (20 * math.log10(clipping_peak) + headroom_db)) / 100
            peak, _ = _render_all(tracks, outputs, gain_db - lowered_db, progress)
        for track in tracks:
            if tags.can_copy(sf.info(native(track.source)).format, track.container):
                tags.copy_tags(
                    track.source, outputs.stage(track.target), same_channels=not eq.routing
                )
    return Applied(targets, lowered_db, 20 * math.log10(max(peak, 1e-15)))


def _targets(sources: list[Path], output: PathLike) -> list[Path]:
    require(sources, "no audio files were given; name at least one")
    folder = Path(output)
    named_as_file = folder.suffix.lower() in {*_CONTAINERS, *_OTHER_AUDIO, ".m4a", ".aac"}
    if named_as_file and not folder.is_dir() and not str(output).endswith(("/", "\\")):
        require(len(sources) == 1, f"{output}: several files need a folder; give `output` a folder")
        require(
            folder.suffix.lower() in _CONTAINERS,
            f"{output}: roomeq writes WAV, FLAC and AIFF; end the name in .wav, .flac or .aiff",
        )
        return [folder]
    require(not folder.is_file(), f"{output}: is a file, not a folder; give `output` another name")
    targets = [
        folder / (path.name if path.suffix.lower() in _CONTAINERS else f"{path.stem}.flac")
        for path in sources
    ]
    seen: dict[str, Path] = {}
    for source, target in zip(sources, targets, strict=True):
        require(
            target.name.casefold() not in seen,
            f"{source}: would be written over {seen.get(target.name.casefold())}'s result;"
            " rename one, or filter them into separate folders",
        )
        seen[target.name.casefold()] = source
    return targets


def _plan(
    source: Path, target: Path, at_rate: Callable[[int], Filter], tail: bool, trim_latency: bool
) -> _Track:
    """Everything that can be refused is refused here, before any work is done."""
    with open_audio(source) as audio:
        eq = at_rate(audio.samplerate).for_channels(audio.channels, source)
        skipped = round(eq.latency_s * eq.rate) if trim_latency else 0
        frames = audio.frames + (len(eq.taps) - 1 - skipped if tail else 0)
        container, subtype = _CONTAINERS[target.suffix.lower()], audio.subtype
        if container == "WAV" and audio.format in ("WAVEX", "RF64") and not eq.routing:
            container = audio.format
    if subtype not in _BITS | _FLOAT_BITS or not sf.check_format(container, subtype):
        subtype = "PCM_16" if _BITS.get(subtype) == 8 else "PCM_24"
    if frames * eq.channels * (_BITS | _FLOAT_BITS)[subtype] // 8 > RIFF_LIMIT_BYTES:
        require(container != "AIFF", f"{target}: AIFF ends at 4 GiB; write a .wav or a .flac")
        container = "FLAC" if container == "FLAC" else "RF64"
    require(
        container != "FLAC" or (eq.channels <= 8 and eq.rate <= 655_350),
        f"{target}: FLAC holds at most 8 channels at 655 kHz; write a .wav",
    )
    return _Track(source, target, eq, frames, container, subtype, tail, skipped)


def _render_all(
    tracks: list[_Track], outputs: Outputs, gain_db: float, progress: Callable[[float], None] | None
) -> tuple[float, float]:
    """The peak of all, and of those that would clip (else 0). A clip ends the writing."""
    total, done = sum(track.frames for track in tracks), 0
    peak = clipping_peak = 0.0
    for track in tracks:
        path = outputs.stage(track.target)
        with (
            open_audio(track.source) as source,
            create_audio(
                path, track.eq.rate, track.eq.channels, track.container, track.subtype
            ) as sink,
            closing(_blocks(track, source, 10 ** (gain_db / 20))) as blocks,
        ):
            _prepare(source, sink)
            for samples, top, clips in blocks:
                peak, done = max(peak, top), done + len(samples)
                clipping_peak = max(clipping_peak, top * clips)
                if not clipping_peak:
                    sink.buffer_write(samples, samples.dtype.name)
                if progress:
                    progress(min(1.0, done / total))
    return peak, clipping_peak


def _blocks(
    track: _Track, source: sf.SoundFile, gain: float
) -> Generator[tuple[Array, float, bool], None, None]:
    """Blocks ready to write, each with its peak and whether that clips."""
    quantize = Quantizer(_BITS[track.subtype]) if track.subtype in _BITS else None
    dtype = np.float64 if track.subtype in ("DOUBLE", "PCM_32") else np.float32
    # libsndfile hands out 16-bit samples ten times faster than it converts them.
    shorts = source.subtype == "PCM_16"

    def read(out: Array) -> int:
        raw = np.empty(out.shape, np.int16) if shorts else out
        frames = read_into(source, track.source, raw)
        if shorts:
            out[:frames] = raw[:frames]
        return frames

    def finish(block: Array) -> tuple[Array, float, bool]:
        extremes = np.array([block.max(), -block.min()])
        require_finite(extremes, track.source)
        top = float(extremes.max())
        if quantize is None or top > quantize.ceiling:
            return block, top, quantize is not None
        return quantize(block), top, False

    gain = gain / 32_768 if shorts else gain
    tail = track.tail or track.skipped > 0
    with closing(convolve_blocks(track.eq, gain, read, finish, tail=tail, dtype=dtype)) as blocks:
        start, stop = track.skipped, track.skipped + track.frames if track.skipped else sys.maxsize
        for samples, top, clips in blocks:
            if len(kept := samples[max(start, 0) : max(stop, 0)]):
                yield kept, top, clips
            start, stop = start - len(samples), stop - len(samples)


def _prepare(source: sf.SoundFile, sink: sf.SoundFile) -> None:
    with suppress(AttributeError):  # SFC_SET_ADD_PEAK_CHUNK off: its scan doubles the time to write
        sf._snd.sf_command(sink._file, 0x1050, sf._ffi.NULL, 0)
    if not tags.can_copy(source.format, sink.format):
        for key, value in source.copy_metadata().items():
            with suppress(sf.LibsndfileError):  # the container has no such field
                setattr(sink, key, value)
