"""Music files as ffmpeg writes them, and what ffprobe says of roomeq's."""

import json
import struct
import subprocess

import numpy as np
from support import RATE, need_programs


def encoded(path, samples, layout="stereo", *flags):
    """`samples` are in the order of the layout's channel mask."""
    need_programs("ffmpeg", "ffprobe")
    path.parent.mkdir(parents=True, exist_ok=True)
    raw = ["-f", "f32le", "-ar", str(RATE), "-channel_layout", layout, "-i", "-"]
    subprocess.run(
        ["ffmpeg", "-v", "error", *raw, *map(str, flags), f"file:{path}"],
        input=samples.astype("<f4").tobytes(),
        check=True,
    )
    return path


def probed(path):
    """The streams, and the tags with their keys in lower case."""
    need_programs("ffprobe")
    flags = ["-v", "error", "-of", "json", "-show_format", "-show_streams"]
    found = json.loads(subprocess.check_output(["ffprobe", *flags, path]))
    tags = found["format"].get("tags", {})
    return found["streams"], {key.lower(): value for key, value in tags.items()}


def tones(channels):
    """A second with 40 Hz on the first channel, 50 Hz on the next, and so on."""
    return 0.2 * np.sin(2 * np.pi * np.outer(np.arange(RATE) / RATE, 40 + 10 * np.arange(channels)))


def tone_numbers(samples):
    """Which of the `tones` each channel holds."""
    hz = np.abs(np.fft.rfft(samples, RATE, axis=0)).argmax(axis=0)
    return [round((value - 40) / 10) for value in hz]


def id3v1(title):
    return b"TAG" + title.encode().ljust(124, b"\0") + b"\xff"


def id3v2(title, footer=False):
    frame = b"TIT2" + struct.pack(">I3x", len(title) + 1) + title.encode()
    header = bytes([4, 0, 0x10 * footer, 0, 0, 0, len(frame)])
    return b"ID3" + header + frame + (b"3DI" + header) * footer


def ape_tag(title):
    item = struct.pack("<II", len(title), 0) + b"Title\0" + title.encode()
    return item + b"APETAGEX" + struct.pack("<III12x", 2000, len(item) + 32, 1)
