"""`roomeq apply` of a 2.2 filter beside BruteFIR and fconvolver, on ten minutes of stereo.

apt install jconvolver brutefir time
python benchmarks/mixing.py [MINUTES [ROUNDS]]
"""

import sys
import tempfile
from pathlib import Path

import soundfile as sf
from apply import MINUTES, RATE, ROUNDS, compare
from timing import ROOMEQ, decaying_noise

from roomeq import Filter
from roomeq.core.routing import Routing
from roomeq.io.filters.filterfile import filter_bytes

TWO_TWO = Routing(
    inputs=("L", "R"),
    outputs=("L", "R", "SW1", "SW2"),
    paths=((0, 0), (0, 2), (0, 3), (1, 1), (1, 2), (1, 3)),
    subs=("SW1", "SW2"),
    crossovers_hz=(80, 80),
    latency_s=0.02,
)
BRUTEFIR = """sampling_rate: 48000; filter_length: {taps}; modules_path: "."; show_progress: false;
convolver_config: "wisdom";
input 0, 1 {{ device: "file" {{ path: "in.wav"; skip: {skip}; }};
    sample: "{sample}"; channels: 2; }};
output 0, 1, 2, 3 {{ device: "file" {{ path: "out.raw"; }};
    sample: "{sample}"; channels: 4; dither: false; }};
"""


def two_two(length: int, rate: int) -> Filter:
    """Another filter on each path. No output is over 0 dB, since each path peaks at -6 dB."""
    return Filter(decaying_noise(length, len(TWO_TWO.paths)), rate, routing=TWO_TWO)


def write_brutefir(eq: Filter, folder: Path, subtype: str) -> None:
    with (folder / "in.wav").open("rb") as file:
        skip = file.read(200).index(b"data") + 8
    sample = "FLOAT_LE" if subtype == "FLOAT" else "S16_LE"
    lines = [BRUTEFIR.format(taps=len(eq.taps), skip=skip, sample=sample)]
    for k, taps in enumerate(eq.taps.T):
        taps.astype("<f4").tofile(folder / f"h{k}.raw")
        lines.append(f'coeff {k} {{ filename: "h{k}.raw"; format: "FLOAT_LE"; }};')
    for k, (source, sink) in enumerate(eq.paths):
        lines.append(f"filter {k} {{ from_inputs: {source}; to_outputs: {sink}; coeff: {k}; }};")
    (folder / "b.conf").write_text("\n".join(lines) + "\n")


def write_fconvolver(eq: Filter, folder: Path) -> None:
    sf.write(folder / "paths.wav", eq.taps, RATE, "FLOAT")
    density = len(eq.paths) / (len(eq.inputs) * len(eq.outputs))
    lines = [f"/convolver/new {len(eq.inputs)} {len(eq.outputs)} 8192 {len(eq.taps)} {density}"]
    for k, (source, sink) in enumerate(eq.paths):
        lines.append(f"/impulse/read {source + 1} {sink + 1} 1 0 0 0 {k + 1} paths.wav")
    (folder / "f.conf").write_text("\n".join(lines) + "\n")


def commands_for(folder: Path, length: int, subtype: str) -> dict[str, str]:
    eq = two_two(length, RATE)
    (folder / "h.wav").write_bytes(filter_bytes(eq))
    write_brutefir(eq, folder, subtype)
    write_fconvolver(eq, folder)
    return {
        "roomeq": f"{ROOMEQ} apply h.wav in.wav -o out.wav",
        "fconvolver": "fconvolver -T f.conf in.wav out.wav",
        "BruteFIR": "brutefir -nodefault -quiet b.conf",
    }


def main(folder: Path, minutes: int = MINUTES, rounds: int = ROUNDS) -> None:
    lengths = 65_536, 32_768
    compare(commands_for, folder, lengths=lengths, channels=4, minutes=minutes, rounds=rounds)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir="/dev/shm") as scratch:
        main(Path(scratch), *map(int, sys.argv[1:]))
