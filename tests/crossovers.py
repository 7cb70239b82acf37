"""Simulated multi-way loudspeakers in rooms with strong reflections, by scipy's own filters."""

import numpy as np
from scipy import signal
from support import RATE, butter, write

ARRIVAL = 480


def loudspeaker(crossovers_hz, order=4, low_hz=50):
    """The impulse response of drivers behind Linkwitz-Riley slopes, added up."""

    def slope(samples, hz, kind):
        half = butter(order // 2, hz, kind)
        return signal.sosfilt(np.vstack([half, half]), samples)

    samples = signal.sosfilt(butter(2, low_hz, "hp"), signal.unit_impulse(RATE // 2))
    polarity = -1 if order == 2 else 1
    for hz in crossovers_hz:
        samples = polarity * slope(samples, hz, "hp") + slope(samples, hz, "lp")
    return samples


def at_a_seat(speaker, seed, reflections=(0.65, 0.45), reverberation=0.015):
    """The floor and a wall follow within 1.2 to 6 ms."""
    random, times_s = np.random.default_rng(seed), np.arange(RATE // 2) / RATE
    room = reverberation * random.normal(size=len(times_s)) * np.exp(-times_s / 0.06)
    room[: ARRIVAL + 200] = 0
    room[ARRIVAL + np.array([0, random.integers(60, 130), random.integers(150, 290)])] = (
        1,
        *reflections,
    )
    return signal.fftconvolve(room, speaker)[: RATE // 2] / 10


def room_with(folder, speakers, seats=1, seed=0, **room):
    """`speakers` gives each name its impulse response."""
    for number, (name, speaker) in enumerate(speakers.items()):
        for seat in range(seats):
            samples = at_a_seat(speaker, [seed, number, seat], **room)
            write(folder / name / f"seat{seat + 1}.wav", samples)
    return folder


def spectra(eq, freqs_hz):
    """(paths, frequencies), complex, with the stated latency taken out."""
    gains = [signal.freqz(taps, 1, freqs_hz, fs=eq.rate)[1] for taps in eq.taps.T]
    return gains * np.exp(2j * np.pi * freqs_hz * eq.latency_s)


def degrees_from_a_delay(gain, freqs_hz):
    """The RMS phase of a complex `gain`, less the delay and the polarity that fit it best."""
    phase = np.unwrap(np.angle(gain))
    phase -= np.pi * np.round(np.polyfit(freqs_hz, phase, 1)[1] / np.pi)
    left = phase - freqs_hz * (freqs_hz @ phase) / (freqs_hz @ freqs_hz)
    return np.degrees(np.sqrt(np.mean(left**2)))
