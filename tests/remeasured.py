"""Second measurements of a system whose gains are off. What is heard is added up by scipy."""

import shutil

import numpy as np
from subs import heard, impulses, sent
from support import RATE, write

from roomeq.core.filter import fingerprint
from roomeq.measurement.storage.folder import Folder


def amplitude(gain_db):
    return 10 ** (gain_db / 20)


def with_noise(responses, below_db, seed):
    """(seats, samples), with white noise of `below_db` less energy."""
    noise = np.random.default_rng(seed).standard_normal(responses.shape)
    return responses + noise * responses.std() * amplitude(-below_db)


def through(
    eq,
    truth,
    folder,
    speakers_db=(),
    inputs_db=(),
    *,
    volume_db=-7,
    seats=4,
    only=None,
    inverted=(),
    snr_db=30,
):
    """A folder as `measure --filter` writes it, of the speakers in the folder `truth`."""
    stored, takes = Folder(folder, setup={"filter_sha256": fingerprint(eq.taps)}), {}
    for seed, name in enumerate(only or eq.inputs):
        signals = {
            speaker: samples * amplitude(dict(speakers_db).get(speaker, 0))
            for speaker, samples in sent(eq, [name]).items()
        }
        signals |= {speaker: -signals[speaker] for speaker in inverted}
        responses = heard(truth, signals) * amplitude(volume_db + dict(inputs_db).get(name, 0))
        takes[name] = with_noise(responses, snr_db, seed)
    for seat in range(seats):
        facts = {"range_hz": [10, RATE / 2]}
        take = {name: (samples[seat], RATE, facts) for name, samples in takes.items()}
        stored.save(f"seat{seat + 1}", take, force=True)
    return folder


def again(truth, folder, speakers_db=(), volume_db=-7):
    """Each speaker of `truth` by itself, in a copy of that folder."""
    shutil.copytree(truth, folder, dirs_exist_ok=True)
    for speaker in (path for path in truth.iterdir() if path.is_dir()):
        gain = amplitude(volume_db + dict(speakers_db).get(speaker.name, 0))
        files = sorted(speaker.glob("*.wav"))
        for file, samples in zip(files, impulses(truth, speaker.name), strict=True):
            write(folder / speaker.name / file.name, gain * samples)
    return folder


def errors_db(summary, verdict):
    """Of the gains with this verdict."""
    return {
        "+".join(gain["names"]) + " input" * (gain["kind"] == "input"): gain["error_db"]
        for gain in summary["speaker_gains"]["gains"]
        if gain["verdict"] == verdict
    }


def said(summary):
    return "\n".join(summary["notes"])
