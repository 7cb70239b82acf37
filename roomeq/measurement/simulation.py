"""A simulated room: loudspeakers in a shoebox. Nothing here is measured.

Below about 250 Hz a response is the sum of the room's modes. Above, it is the direct sound, the
first reflections from each wall, and a diffuse tail of decaying noise.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from roomeq.acoustics.onset import first_arrival
from roomeq.core.arrays import Array, fade
from roomeq.core.phase import minimum_phase
from roomeq.core.speakers import role_of
from roomeq.measurement.storage.folder import Folder

Place = tuple[float, float, float]  # in metres: across the room, along it, and up

RATE = 48_000
PAIR_M: dict[str, Place] = {"L": (0.7, 0.45, 0.9), "R": (3.3, 0.45, 0.9)}
SUBS_M: dict[str, Place] = {"SW1": (0.3, 0.9, 0.25), "SW2": (3.9, 4.9, 0.25)}
SEATS_M: list[Place] = [
    (2.0, 3.5, 1.0),
    (1.55, 3.55, 0.95),
    (2.5, 3.5, 0.95),
    (1.8, 3.3, 1.05),
    (2.3, 3.75, 0.9),
    (2.9, 3.9, 1.0),
]
_ROOM_M = np.array([4.3, 5.7, 2.55])
_GAINS = {"R": 1.12}
_LENGTH, _SIZE, _LEAD_S, _SOUND_M_S = 24_000, 1 << 17, 0.01, 343.0
_BASS_DECAY_S, _DECAY_S, _REFLECTION, _NOISE = 0.36, 0.3, 0.5, 2e-5
_FREQS_HZ = np.fft.rfftfreq(_SIZE, 1 / RATE)
_MODAL_HZ = _FREQS_HZ[_FREQS_HZ < 600]
_ORDERS = np.array(list(itertools.product(range(13), range(17), range(8))))  # (modes, axes)
_WAVES = np.pi * _ORDERS / _ROOM_M  # in radians a metre


def simulate(path: Path, speakers: Mapping[str, Place], seats: Sequence[Place]) -> None:
    """Write a measurement folder. Speakers that are named as subwoofers are those."""
    folder = Folder(path, setup={"simulated": True})
    for number, take in enumerate(_takes(speakers, seats), 1):
        folder.save(f"seat{number}", take, force=True)


def _takes(
    speakers: Mapping[str, Place], seats: Sequence[Place]
) -> Iterator[dict[str, tuple[Array, int, dict[str, float]]]]:
    random, resonances = np.random.default_rng(1), _resonances()
    bookshelf, subwoofer, ray_share = _bookshelf(), _subwoofer(), fade((_FREQS_HZ - 180) / 140)
    for seat in map(np.array, seats):
        take = {}
        for name, place in speakers.items():
            source = np.array(place)
            room = 1.7 * _modes(source, seat, resonances) * (1 - ray_share)
            room += _rays(source, seat, random) * ray_share
            speaker = subwoofer if role_of(name) == "LFE" else bookshelf * _GAINS.get(name, 1)
            samples = np.roll(np.fft.irfft(speaker * room), round(_LEAD_S * RATE))[:_LENGTH]
            samples += _NOISE * random.standard_normal(_LENGTH)
            arrival_s = float(np.linalg.norm(source - seat)) / _SOUND_M_S + _LEAD_S
            if role_of(name) == "LFE":  # whose sound rises slowly
                arrival_s = first_arrival(samples, RATE) / RATE
            take[name] = (samples, RATE, {"arrival_s": round(arrival_s, 8)})
        yield take


def _bookshelf() -> Array:
    """Ported at 48 Hz, with a crossover dip and a bright tweeter."""
    octaves = np.log2(np.maximum(_FREQS_HZ, 1))
    colour_db = sum(
        gain * np.exp(-(((octaves - np.log2(hz)) / width) ** 2))
        for hz, gain, width in ((850, 2.0, 0.6), (2600, -3.5, 0.5), (8000, 2.0, 0.7))
    )
    low = (_FREQS_HZ / 48) ** 8
    power = low / (1 + low) / (1 + (_FREQS_HZ / 21_000) ** 12) * 10 ** (colour_db / 10)
    return np.fft.rfft(minimum_phase(power + 1e-9))


def _subwoofer() -> Array:
    """Ported at 22 Hz, with its own lowpass at 180 Hz."""
    low = (_FREQS_HZ / 22) ** 8
    return np.fft.rfft(minimum_phase(low / (1 + low) / (1 + (_FREQS_HZ / 180) ** 8) + 1e-9))


def _resonances() -> Array:
    """(modes, bins), complex."""
    k, damping = 2 * np.pi * _MODAL_HZ / _SOUND_M_S, 2 * np.log(1000) / _BASS_DECAY_S / _SOUND_M_S
    return 1 / ((_WAVES**2).sum(axis=1)[:, None] - k**2 + 1j * damping * k + 1e-3)


def _modes(source: Array, seat: Array, resonances: Array) -> Array:
    """The Green's function of a box, scaled so that free field at 1 m would be 1."""
    shapes = np.prod(np.cos(_WAVES * source) * np.cos(_WAVES * seat) * np.where(_ORDERS, 2, 1), 1)
    total = 4 * np.pi / _ROOM_M.prod() * (shapes @ resonances)
    return np.pad(total, (0, len(_FREQS_HZ) - len(total)))


def _rays(source: Array, seat: Array, random: np.random.Generator) -> Array:
    def arrival(origin: Array) -> Array:
        metres = np.linalg.norm(origin - seat)
        return np.exp(-2j * np.pi * _FREQS_HZ * metres / _SOUND_M_S) / metres

    indirect = np.zeros(len(_FREQS_HZ), complex)
    for axis, wall in itertools.product(range(3), (0, 1)):
        image = source.copy()
        image[axis] = 2 * wall * _ROOM_M[axis] - source[axis]
        indirect += _REFLECTION * arrival(image)
    times_s = np.arange(_SIZE) / RATE
    envelope = 1000 ** (-times_s / _DECAY_S) * fade((times_s - 0.012) / 0.01)
    tail = random.standard_normal(_SIZE) * envelope
    indirect += np.fft.rfft(0.75 * tail / np.linalg.norm(tail))
    return arrival(source) + indirect / (1 + 1j * _FREQS_HZ / 3500)  # speakers beam, walls absorb
