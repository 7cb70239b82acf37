"""Decoding through ffmpeg, for the files that libsndfile cannot read."""

import json
import re
import shutil
import struct
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.errors import RoomeqError, UnrecognisedFileError, require
from roomeq.io.audio.audiofile import truncated
from roomeq.io.audio.channel_masks import wave_names
from roomeq.io.audio.outer_tags import ID3V1_BYTES, id3v1
from roomeq.io.audio.riff import magic

# Containers that hold their own audio. Playlists and scripts, which name other files, are not here.
_DEMUXERS = (
    "aac,ac3,aiff,ape,asf,caf,dsf,dts,eac3,flac,iff,matroska,mov,mp3,mpc,mpc8,ogg,shn,tak,truehd,"
    "tta,w64,wav,wv"
)
_COUNTED = "ape", "flac", "tak", "tta", "wavpack"  # whose stated length can be relied on
_ROUNDING_S = 0.002  # some containers count in milliseconds
_PROBE_TIMEOUT_S = 60


class Decoder:
    """The first audio stream of a file, as it comes out of a running ffmpeg."""

    container = "ffmpeg"

    def __init__(
        self,
        path: Path,
        stream: dict[str, Any],
        process: "subprocess.Popen[bytes]",
        complaints: IO[bytes],
    ) -> None:
        assert process.stdout
        self._path, self._stream, self._process = path, stream, process
        self._pipe, self._complaints, self._taken = process.stdout, complaints, 0
        layout = self._read_header()
        self.channels, self.rate, bits = struct.unpack_from("<2xHI6xH", layout)
        self._dtype = np.dtype(f"<f{bits // 8}")
        self.names = wave_names(layout, self.channels)
        self.subtype = _subtype(stream)
        self.frames = max(1, round(_seconds(stream) * self.rate))

    def _read_header(self) -> bytes:
        """The format chunk of the WAV in the pipe, which is left at the first sample."""
        self._pipe.read(12)
        layout = b""
        while len(header := self._pipe.read(8)) == 8:
            name, size = struct.unpack("<4sI", header)
            if name == b"data":
                return layout
            content = self._pipe.read(size + size % 2)
            layout = content if name == b"fmt " else layout
        raise self._failure()

    def read_into(self, out: Array) -> int:
        data = self._pipe.read(out.size * self._dtype.itemsize)
        frames = len(data) // (self.channels * self._dtype.itemsize)
        samples = np.frombuffer(data, self._dtype, frames * self.channels)
        out[:frames] = samples.reshape(frames, self.channels)
        self._taken += frames
        if frames < len(out):
            counted = self._stream.get("codec_name") in _COUNTED
            least = self.frames - _ROUNDING_S * self.rate if counted else 0
            if self._process.wait() or self._taken < max(least, 1):
                raise self._failure()
        return frames

    def _failure(self) -> RoomeqError:
        self._process.wait()
        self._complaints.seek(0)
        said = self._complaints.readline(200).decode("utf-8", "replace")
        reason = re.sub(r"^\[.*?\]|^file:.*: ", "", said).strip()
        is_flac = self._stream.get("codec_name") == "flac"
        if not self._taken and is_flac and _subtype(self._stream) == "PCM_32":
            return RoomeqError(
                f"{self._path}: is 32-bit FLAC, which this ffmpeg did not decode;"
                " install ffmpeg 6 or later"
            )
        if self._taken or not reason:
            return truncated(self._path)
        return RoomeqError(
            f"{self._path}: ffmpeg cannot decode it ({reason}); copy or export it again"
        )


@contextmanager
def decode(path: Path) -> Iterator[Decoder]:
    stream = probe(path)
    codec = "pcm_f64le" if _subtype(stream) in ("PCM_32", "DOUBLE") else "pcm_f32le"
    command = [*_program("ffmpeg", path), "-nostdin", "-xerror", "-err_detect", "crccheck+explode"]
    command += ["-guess_layout_max", "0", *_local(path), "-map", "0:a:0", "-map_metadata", "-1"]
    if frames := _unpadded_frames(stream):
        command += ["-af", f"atrim=end_sample={frames}"]
    command += ["-c:a", codec, "-f", "wav", "pipe:1"]
    with (
        tempfile.TemporaryFile() as complaints,
        subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=complaints
        ) as process,
    ):
        try:
            yield Decoder(path, stream, process, complaints)
        finally:
            process.kill()


def probe(path: Path) -> dict[str, Any]:
    """What ffprobe says of the first audio stream, with the file's duration and tags in it."""
    command = [*_program("ffprobe", path), "-of", "json", "-show_format", "-show_streams"]
    try:
        said = subprocess.check_output(
            [*command, "-select_streams", "a:0", *_local(path)],
            stdin=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            timeout=_PROBE_TIMEOUT_S,
        )
        found = json.loads(said.decode("utf-8", "replace"))
        whole, stream = found["format"], found["streams"][0]
    except (subprocess.SubprocessError, ValueError, LookupError) as error:
        raise UnrecognisedFileError(
            f"{path}: is not audio that roomeq or ffmpeg can read, or is damaged;"
            " copy or export it again"
        ) from error
    tags = whole.get("tags", {}) | stream.get("tags", {})
    return {"duration": whole.get("duration", 0), **stream, "tags": tags}


def cover(path: Path) -> bytes:
    """The first picture that is attached to a file, or nothing."""
    picture = ["-map", "0:v:0", "-map", "-0:V", "-c", "copy", "-frames:v", "1", "-f", "image2pipe"]
    command = [*_program("ffmpeg", path), "-nostdin", *_local(path), *picture, "pipe:1"]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    return b"" if done.returncode else done.stdout


def _program(name: str, path: Path) -> list[str]:
    found = shutil.which(name)
    require(
        found,
        f"{path}: is not audio that roomeq can decode without {name};"
        " install ffmpeg, and put it on the PATH",
    )
    return [str(found), "-v", "error"]


def _local(path: Path) -> list[str]:
    """The arguments that open this file and nothing else, whatever its name and content."""
    only = ["-protocol_whitelist", "file,subfile", "-format_whitelist", _DEMUXERS]
    address = f"file:{path.absolute()}"
    with path.open("rb") as file:
        if magic(file) == b"wvpk" and id3v1(file):  # which ffmpeg takes for a damaged block
            address = f"subfile,,start,0,end,{path.stat().st_size - ID3V1_BYTES},,:{address}"
    return [*only, "-i", address]


def _seconds(stream: dict[str, Any]) -> float:
    return max(0.0, float(stream["duration"]))


def _subtype(stream: dict[str, Any]) -> str:
    """libsndfile's name for the samples, or the codec's where it has no bit depth."""
    kind, codec = stream.get("sample_fmt", "").rstrip("p"), stream.get("codec_name", "")
    if kind == "s32":
        return "PCM_24" if 0 < int(stream.get("bits_per_raw_sample", 32)) <= 24 else "PCM_32"
    if kind in ("flt", "dbl") and (codec == "wavpack" or codec.startswith("pcm_")):
        return "FLOAT" if kind == "flt" else "DOUBLE"
    return {"u8": "PCM_U8", "s16": "PCM_16"}.get(kind, codec)


def _unpadded_frames(stream: dict[str, Any]) -> int | None:
    """The true length of AAC in MP4. ffmpeg leaves the encoder's padding on, which is a gap."""
    if stream.get("codec_name") != "aac" or "nb_frames" not in stream:
        return None
    if itunes := re.match(r"\s*(?:\w+ ){3}([0-9A-F]{16})", stream["tags"].get("iTunSMPB", "")):
        return int(itunes[1], 16)
    return round(_seconds(stream) * int(stream["sample_rate"]))
