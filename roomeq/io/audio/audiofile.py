"""Audio files through libsndfile, with the checks that it leaves out."""

import errno
import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import soundfile as sf

from roomeq.core.arrays import Array, require_finite
from roomeq.core.errors import RoomeqError, UnrecognisedFileError, require
from roomeq.io.audio.flac import is_flac
from roomeq.io.audio.ogg import ogg_is_cut
from roomeq.io.audio.riff import long_form_is_cut, magic, w64_frames
from roomeq.io.inputs import check_readable

MAX_SAMPLES_IN_MEMORY = 1 << 26
_MALFORMED = 3  # libsndfile's error for a file of a kind that it does know
_SHORT_CHUNK = re.compile(r"^\s*(?:data|SSND|Data Size) +: (\d+) \(should be (\d+)\)", re.MULTILINE)
_UNKNOWN_SIZE = range(0x7FFF_0000, 0x8000_1000), range(0xFFFF_0000, 1 << 32)  # written to a pipe


def native(path: Path) -> str | bytes:
    """A path as libsndfile takes it; bytes carry names that are not valid UTF-8."""
    return str(path) if os.name == "nt" else os.fsencode(path)


class _AudioFile(sf.SoundFile):  # type: ignore[misc]
    """It ends at `stated_frames`, if any: in W64, libsndfile takes later chunks for samples."""

    def __init__(self, path: Path, stated_frames: int | None) -> None:
        super().__init__(native(path))
        self._stated_frames = stated_frames

    @property
    def frames(self) -> int:
        found = int(super().frames)
        return min(found, self._stated_frames or found)


def open_audio(path: Path) -> sf.SoundFile:
    """An open audio file that is neither empty nor cut short."""
    check_readable(path)
    with path.open("rb") as file:
        if long_form_is_cut(file) or (magic(file) == b"OggS" and ogg_is_cut(file)):
            raise truncated(path)
        stated_frames = w64_frames(file)
        formats = "WAV" if is_flac(file) else "WAV, FLAC or AIFF"
    try:
        audio = _AudioFile(path, stated_frames)
    except (sf.LibsndfileError, TypeError) as error:  # TypeError: the name ends in .raw
        raise UnrecognisedFileError(
            f"{path}: is not audio that roomeq can read; convert it to {formats}"
        ) from error
    sizes = _SHORT_CHUNK.search(audio.extra_info)
    promised, present = map(int, sizes.groups()) if sizes else (0, 0)
    streamed = any(promised in marks for marks in _UNKNOWN_SIZE)
    if (promised > present + 1 and not streamed) or audio.frames == 0:
        audio.close()
        raise truncated(path)
    if audio.frames >= 1 << 62:
        audio.close()
        raise RoomeqError(
            f"{path}: was written to a pipe and has no length; encode it again to a file"
        )
    return audio


def is_malformed(error: UnrecognisedFileError) -> bool:
    """Whether `open_audio` knew the kind of file, and found it broken."""
    return getattr(error.__cause__, "code", None) == _MALFORMED


def truncated(path: Path) -> RoomeqError:
    return RoomeqError(f"{path}: the audio is truncated or damaged; copy or export it again")


def read_into(audio: sf.SoundFile, path: Path, out: Array) -> int:
    """Fill `out` (frames, channels) as far as the file goes, and return the frames read."""
    try:
        expected = min(len(out), audio.frames - audio.tell())
        # Asked for more, libsndfile would try to decode a tag that follows the audio.
        count = int(audio.buffer_read_into(out[:expected], out.dtype.name)) if expected else 0
    except sf.LibsndfileError as error:
        raise truncated(path) from error
    if count < expected and audio.format not in ("MP3", "OGG"):  # whose length is an estimate
        raise truncated(path)
    return count


def read_audio(path: Path) -> tuple[Array, int]:
    """All samples, as finite float64 of shape (frames, channels), and their rate."""
    with open_audio(path) as audio:
        require(
            audio.frames * audio.channels <= MAX_SAMPLES_IN_MEMORY,
            f"{path}: {audio.frames / audio.samplerate:.0f} s of {audio.channels} channels is over"
            f" the limit of {MAX_SAMPLES_IN_MEMORY:,} samples; cut it to the measurement",
        )
        samples = np.empty((audio.frames, audio.channels))
        samples = samples[: read_into(audio, path, samples)]
        require_finite(samples, path)
        return samples, audio.samplerate


@contextmanager
def create_audio(
    path: Path, rate: int, channels: int, container: str, subtype: str
) -> Iterator[sf.SoundFile]:
    """A file to write to. libsndfile's failures come out as the OSError that they are."""
    try:
        with sf.SoundFile(native(path), "w", rate, channels, subtype, format=container) as audio:
            yield audio
    except (sf.LibsndfileError, AssertionError) as error:  # soundfile asserts on a short write
        raise OSError(errno.ENOSPC, "the disk is full, or the write failed") from error


def wav_bytes(samples: Array, rate: int, *, subtype: str = "FLOAT", comment: str = "") -> bytes:
    """A WAV file that is the same, byte for byte, for the same samples."""
    buffer = io.BytesIO()
    channels = 1 if samples.ndim == 1 else samples.shape[1]
    with sf.SoundFile(buffer, "w", rate, channels, subtype, format="WAV") as audio:
        if comment:
            audio.comment = comment
        audio.write(samples)
    data = bytearray(buffer.getvalue())
    peak = data.find(b"PEAK", 0, data.find(b"data"))
    if peak > 0:
        data[peak + 12 : peak + 16] = bytes(4)  # the time of writing
    return bytes(data)
