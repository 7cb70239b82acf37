"""`roomeq apply` beside ffmpeg, fconvolver, BruteFIR and SoX, on ten minutes of stereo.

apt install ffmpeg jconvolver brutefir sox time
python benchmarks/apply.py
"""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import soundfile as sf
from timing import ROOMEQ, decaying_noise, interleaved, once

RATE, MINUTES, ROUNDS = 48_000, 10, 7
OURS = ("roomeq", "with flags")
BRUTEFIR = """sampling_rate: 48000; filter_length: {taps}; modules_path: "."; show_progress: false;
convolver_config: "wisdom"; coeff 0 {{ filename: "h.raw"; format: "FLOAT_LE"; }};
input 0, 1 {{ device: "file" {{ path: "in.wav"; skip: {skip}; }};
    sample: "{sample}"; channels: 2; }};
output 0, 1 {{ device: "file" {{ path: "out.raw"; }};
    sample: "{sample}"; channels: 2; dither: false; }};
filter 0 {{ from_inputs: 0; to_outputs: 0; coeff: 0; }};
filter 1 {{ from_inputs: 1; to_outputs: 1; coeff: 0; }};
"""


def write_music(path: Path, minutes: int, subtype: str) -> None:
    minute = 0.1 * np.random.default_rng(0).standard_normal((60 * RATE, 2), np.float32)
    with sf.SoundFile(path, "w", RATE, 2, subtype) as audio:
        for _ in range(minutes):
            audio.write(minute)


def commands_for(folder: Path, length: int, subtype: str) -> dict[str, str]:
    """SoX takes one filter for all channels, so both channels have the same taps."""
    taps, is_float = decaying_noise(length, 1), subtype == "FLOAT"
    sf.write(folder / "h.wav", np.hstack([taps, taps]), RATE, "FLOAT")
    np.savetxt(folder / "h.txt", taps)
    taps.tofile(folder / "h.raw")
    reads = "".join(f"/impulse/read {c} {c} 1 0 0 0 {c} h.wav\n" for c in (1, 2))
    (folder / "f.conf").write_text(f"/convolver/new 2 2 8192 {length} 0.5\n{reads}")
    with (folder / "in.wav").open("rb") as file:
        skip = file.read(200).index(b"data") + 8
    sample = "FLOAT_LE" if is_float else "S16_LE"
    (folder / "b.conf").write_text(BRUTEFIR.format(taps=length, skip=skip, sample=sample))
    part = min(length, 32_768)
    afir = f"afir=gtype=none:wet=0.5:minp={part}:maxp={part}"  # 5.1 doubles the gain without wet
    return {
        "roomeq": f"{ROOMEQ} apply h.wav in.wav -o out.wav",
        "with flags": f"{ROOMEQ} apply --output=out.wav --gain 0 --force --tail h.wav in.wav",
        "ffmpeg": f"ffmpeg -nostdin -v error -i in.wav -i h.wav -lavfi {afir} -c:a"
        f" pcm_{'f32' if is_float else 's16'}le out.wav",
        "fconvolver": "fconvolver -T f.conf in.wav out.wav",
        "BruteFIR": "brutefir -nodefault -quiet b.conf",
        "SoX": "sox -D in.wav out.wav fir h.txt",
    }


def excerpt(name: str, folder: Path, start: int, channels: int, subtype: str) -> np.ndarray:
    """Ten seconds of what the program of this `name` wrote."""
    if name == "BruteFIR":
        raw = {"samplerate": RATE, "channels": channels, "subtype": subtype, "format": "RAW"}
        return sf.read(folder / "out.raw", 10 * RATE, start, **raw)[0]
    return sf.read(folder / "out.wav", 10 * RATE, start)[0]


def compare(
    commands_for: Callable[[Path, int, str], dict[str, str]],
    folder: Path,
    *,
    lengths: tuple[int, ...],
    channels: int,
    minutes: int = MINUTES,
    rounds: int = ROUNDS,
) -> None:
    """Time each program on float and 16-bit music, and check that all write the same `channels`."""
    for subtype, tolerance in ("FLOAT", 1e-5), ("PCM_16", 3 / 32_768):
        write_music(folder / "in.wav", minutes, subtype)
        for length in lengths:
            commands, outputs = commands_for(folder, length, subtype), {}
            for name, command in commands.items():  # also warms caches, and BruteFIR's FFT plans
                once(command, folder)
                early = (length // 2 - 1) * (name == "SoX")  # which advances by half the filter
                start = (60 * minutes - 30) * RATE - early
                outputs[name] = excerpt(name, folder, start, channels, subtype)
            costs = interleaved(commands, folder, rounds)
            fastest = min(cost.wall_s for name, cost in costs.items() if name not in OURS)
            print(f"{subtype}, {length} taps")
            for name, cost in costs.items():
                difference = np.abs(outputs[name] - outputs["roomeq"]).max()
                print(
                    f"  {name:11}{cost.wall_s:5.2f} s {cost.wall_s / fastest:5.2f} x"
                    f" {cost.memory_mb:4.0f} MB  differs {difference:.0e}"
                )
                if difference > tolerance:
                    sys.exit(f"{name} and roomeq disagree")


def main(folder: Path) -> None:
    compare(commands_for, folder, lengths=(65_536, 16_384), channels=2)
    write_music(folder / "in.wav", 10 * MINUTES, "PCM_16")
    cost = once(commands_for(folder, 65_536, "PCM_16")["roomeq"], folder)
    print(f"ten times the length: {cost.wall_s:.1f} s, {cost.memory_mb:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir="/dev/shm") as scratch:
        main(Path(scratch))
