"""Finding music files, and reading them whatever their format."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Protocol

import numpy as np
import soundfile as sf

from roomeq.core.arrays import Array
from roomeq.core.errors import RoomeqError, UnrecognisedFileError, require
from roomeq.core.filenames import is_hidden_name
from roomeq.core.ordering import natural_key
from roomeq.io.audio.audiofile import is_malformed, open_audio, read_into, truncated
from roomeq.io.audio.channel_masks import channel_names
from roomeq.io.inputs import PathLike, expand

AUDIO_SUFFIXES = {
    *(".wav", ".rf64", ".w64", ".flac", ".aif", ".aiff", ".aifc", ".caf", ".au"),
    *(".mp3", ".mp2", ".ogg", ".oga", ".opus"),
    *(".m4a", ".m4b", ".aac", ".wma", ".ape", ".wv", ".tta", ".tak", ".shn", ".mpc", ".mka"),
    *(".ac3", ".eac3", ".dts", ".thd", ".dsf", ".dff"),
}


class Track(Protocol):
    """An open audio file. `frames` is an estimate for some formats, so read until the end."""

    rate: int
    channels: int
    frames: int
    names: tuple[str, ...]  # of the channels
    container: str  # libsndfile's name for it, or "ffmpeg"
    subtype: str

    def read_into(self, out: Array) -> int:
        """Fill floats (frames, channels), and return the frames read: fewer only at the end."""


class _NativeTrack:
    def __init__(self, path: Path, audio: sf.SoundFile) -> None:
        self._path, self._audio = path, audio
        self.rate, self.channels, self.frames = audio.samplerate, audio.channels, audio.frames
        self.container, self.subtype = audio.format, audio.subtype
        self.names = channel_names(path, audio.format, audio.channels)

    def read_into(self, out: Array) -> int:
        if self.subtype != "PCM_16":
            return read_into(self._audio, self._path, out)
        # libsndfile hands out 16-bit samples ten times faster than it converts them.
        shorts = np.empty(out.shape, np.int16)
        frames = read_into(self._audio, self._path, shorts)
        np.multiply(shorts[:frames], np.float32(2**-15), out=out[:frames])
        return frames


@contextmanager
def open_track(path: Path) -> Iterator[Track]:
    """Through libsndfile, or else ffmpeg. Damage is a RoomeqError, here or while reading."""
    with ExitStack() as stack:
        track: Track
        try:
            track = _NativeTrack(path, stack.enter_context(open_audio(path)))
        except UnrecognisedFileError as error:
            if is_malformed(error):  # ffmpeg would play what is left of it
                raise truncated(path) from error
            from roomeq.io.audio.ffmpeg import decode  # not needed at start-up

            track = stack.enter_context(decode(path))
        yield track


def audio_files(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    """The files named, and the audio files in and below the folders named."""
    files = []
    for path in expand(paths):
        found = list(filter(is_track, walk(path))) if path.is_dir() else [path]
        require(found, no_tracks(path))
        files += found
    return files


def no_tracks(folder: Path) -> str:
    return f"{folder}: holds no audio files; name the folder that the tracks are in"


def is_track(path: Path) -> bool:
    return path.suffix.lower() in AUDIO_SUFFIXES and not is_hidden(path) and not path.is_dir()


def is_hidden(path: Path) -> bool:
    """Such as the `._song.flac` that macOS leaves beside each track, or a disk's recycle bin."""
    return is_hidden_name(path.name)


def walk(folder: Path, closed: Iterable[Path] = ()) -> Iterator[Path]:
    """A folder's files and then its sub-folders', in natural order.

    A folder that is not entered is given like a file: one that is hidden or `closed`, or a link
    to one that is entered anyway or that the walk lies within.
    """
    root = folder.resolve()
    seen = {root, *root.parents, *(path.resolve() for path in closed)}

    def below(parent: Path) -> Iterator[Path]:
        try:
            entries = sorted(parent.iterdir(), key=lambda p: (natural_key(p.stem), p.name))
            folders = [path for path in entries if path.is_dir()]
        except OSError as error:
            raise RoomeqError(
                f"{parent}: cannot be listed ({error.strerror}); make it readable"
            ) from error
        yield from (path for path in entries if path not in folders)
        for path in sorted(folders, key=lambda p: natural_key(p.name)):
            real = path.resolve()
            if is_hidden(path) or real in seen or (path.is_symlink() and root in real.parents):
                yield path
            else:
                seen.add(real)
                yield from below(path)

    return below(folder)
