"""Small recordings in which each task quietens the rhythm at one electrode."""

import numpy as np

from bciloop.calibration.training import train
from bciloop.protocols.events import Event
from bciloop.protocols.settings import Protocol, RhythmDecoding
from bciloop.study.channels import describe_channels
from bciloop.study.recording import Recording

SFREQ = 100.0
NAMES = ["C4", "C3", "Cz", "C5", "FCz", "CPz", "Oz", "VEOG"]
ROWS = {"left_hand": 0, "right_hand": 1, "feet": 2}  # any other task changes nothing
HANDS = ["left_hand", "right_hand"]


def imagining(labels, *, seed=0, depth=0.6, seconds=3.0):
    rng = np.random.default_rng(seed)
    data = rng.standard_normal((len(NAMES), round((len(labels) * (seconds + 1.5) + 2) * SFREQ)))
    times, events = np.arange(data.shape[1]) / SFREQ, []
    for number, label in enumerate(labels):
        trial = Event("trial", 2 + number * (seconds + 1.5), seconds, number + 1, label)
        events.append(trial)
        if label in ROWS:
            data[ROWS[label], (times >= trial.onset) & (times < trial.end)] *= 1 - depth
        for delay in {"blink": [1.0], "double_blink": [1.0, 1.4]}.get(label, []):
            wave = np.exp(-(((times - trial.onset - delay) / 0.08) ** 2))
            data[-1] += 40 * wave
            data[1:3] *= 1 + 8 * wave  # as if the left hand were the quiet one
    return Recording(data * 1e-5, SFREQ, describe_channels(NAMES), events)


def trained(*recordings, **settings):
    return train(Protocol(name="test", paradigm="cued", decoder=RhythmDecoding(**settings)), recordings)


def labels_of(events):
    return [event.label for event in events]
