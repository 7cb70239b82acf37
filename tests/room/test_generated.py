"""For made-up systems, names and stray files: the true grouping or a question, and no other."""

from functools import cache

import numpy as np
import pytest
from systems import Take, generated, is_sub
from tables import FREQS, curve

import roomeq
from roomeq.core.speakers import role_of
from roomeq.room.guessing.patterns import DoubtError

LOWS_HZ = {"L": 38, "R": 38, "C": 42, "SL": 75, "SR": 75, "S1": 20, "S2": 22, "S3": 25}


def levels_db(take):
    """Speakers that play together add in power."""
    curves = [
        curve(10 * list(LOWS_HZ).index(s) + take.seat, LOWS_HZ[s], 130 if is_sub(s) else np.inf)
        for s in take.speakers
    ]
    together_db = 10 * np.log10(np.sum(10 ** (np.array(curves) / 10), axis=0))
    return together_db + (len(curves) > 1) * curve(100 + 7 * len(curves) + take.seat, 1, level=0)


@cache
def text_of(kind, take):
    fixed = {
        "notes": "Measured on 3 May, with the door shut\n",
        "target": "20 6\n200 0\n20000 -6\n",
        "calibration": '"Sens Factor =1dB"\n20 0\n20000 1\n',
    }
    if kind in fixed:
        return fixed[kind]
    levels, header = levels_db(take), "* Source: RMS average\n" * (kind == "average")
    if kind == "average":
        levels = (levels + levels_db(Take(take.speakers, 5, take.top_hz))) / 2
    if kind == "equalized":
        levels = levels - 9 * np.exp(-((np.log2(FREQS / 60) / 0.4) ** 2))
    rows = zip(FREQS[(take.top_hz or np.inf) > FREQS], levels, strict=False)
    return header + "".join(f"{hz:.2f} {db:.2f}\n" for hz, db in rows)


def written(system, folder):
    files = {path: ("take", take) for path, take in system.takes.items()} | system.strays
    for path, (kind, take) in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / f"{path}.txt").write_text(text_of(kind, take))
    return folder


def fault_in(room, system, folder):
    """What is false in `room`, if anything is. A sum may be skipped, and a seat left unpaired."""
    copies = {path: take for path, (kind, take) in system.strays.items() if kind == "copy"}

    def truths(responses):
        paths = [r.path.relative_to(folder).as_posix().removesuffix(".txt") for r in responses]
        return [(system.takes | copies).get(path) for path in paths]

    real = {}
    for name, responses in room.speakers.items():
        takes = truths(responses)
        if None in takes or len(takes[0].speakers) > 1:
            return f"{name} has a stray or a sum"
        real[name] = speaker = takes[0].speakers[0]
        whole = [take for take in system.takes.values() if take.speakers == (speaker,)]
        if len(takes) != len(whole) or set(takes) != set(whole):
            return f"{name} has other takes than those of {speaker}"
        if not is_sub(speaker) and (role_of(name) != speaker or name in room.subs):
            return f"{name} is the main speaker {speaker}"
        if is_sub(speaker) and name not in room.subs and role_of(name):
            return f"{name} is a subwoofer"
    if len(real) != len({take.speakers for take in system.takes.values() if not take.speakers[1:]}):
        return "a speaker is missing"
    for measured in room.sums:
        members = {real[name] for name in measured.speakers}
        used = [r for r in measured.responses if r.seat in room.at_common_seats(measured.speakers)]
        if any(not take or set(take.speakers) != members for take in truths(used)):
            return f"{measured.name} is another sum"
    seats = {}
    for responses in room.groups.values():
        for response, take in zip(responses, truths(responses), strict=True):
            if take and seats.setdefault(response.seat, take.seat) != take.seat:
                return f"{response.seat} is two seats"
    return None


def is_paired(room):
    seats = room.at_common_seats(list(room.speakers))
    return all(len(group) == len(seats) for group in room.speakers.values())


@pytest.mark.parametrize("seeds", [range(8), pytest.param(range(8, 200), marks=pytest.mark.slow)])
def test_plain_names_are_never_asked_about(tmp_path, seeds):
    for seed in seeds:
        system = generated(seed, plain=True)
        room = roomeq.load_measurements(written(system, tmp_path / str(seed)))
        assert not fault_in(room, system, tmp_path / str(seed)), (seed, list(system.takes))
        assert is_paired(room), (seed, list(system.takes))


def is_asked_about(seed, folder):
    """If it is not, it must be grouped truly."""
    system = generated(seed)
    try:
        room = roomeq.load_measurements(written(system, folder))
    except DoubtError:
        return True
    assert not fault_in(room, system, folder), (seed, list(system.takes))
    return False


@pytest.mark.parametrize("seeds", [range(24), pytest.param(range(24, 600), marks=pytest.mark.slow)])
def test_any_names_give_the_truth_or_a_question(tmp_path, seeds):
    asked = [is_asked_about(seed, tmp_path / str(seed)) for seed in seeds]
    assert np.mean(asked) < 0.4


@pytest.mark.parametrize("seed", [10_644, 10_995, 12_163, 20_373, 20_582, 21_726, 30_645, 30_983])
def test_sides_that_may_be_speakers_or_seats_are_asked_about(tmp_path, seed):
    assert is_asked_about(seed, tmp_path)
