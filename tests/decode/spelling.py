"""Made-up spelling recordings: white noise, and a bump after each flash of the target."""

import numpy as np

from bciloop.calibration.training import train
from bciloop.paradigms.speller.groups import flash_groups
from bciloop.protocols.events import Event
from bciloop.protocols.settings import FlashDecoding, Protocol
from bciloop.study.channels import Channel
from bciloop.study.recording import Recording

SYMBOLS = tuple("ABCDEFGHIJKLMNOPQRSTUVWXYZ123456789_")
GROUPS = [tuple(SYMBOLS[cell] for cell in group) for group in flash_groups("rows-columns", 6, 6)]


def spelling(text, *, rounds=5, strength=1.0, sfreq=128.0, n_channels=4, seed=0):
    rng, events, span = np.random.default_rng(seed), [], rounds * 12 * 0.15
    data = rng.standard_normal((n_channels, round((len(text) * (span + 2) + 1) * sfreq))) * np.sqrt(
        sfreq / 128
    )
    pattern = np.cos(np.arange(n_channels))[:, None]
    for number, label in enumerate(text, 1):
        start = 1.003 + (number - 1) * (span + 2)
        events.append(Event("trial", start, span, number, label, choices=SYMBOLS, extra={"round_length": 12}))
        for index, group in enumerate(np.concatenate([rng.permutation(12) for _ in range(rounds)])):
            onset = start + 0.15 * index
            events.append(Event("flash", onset, 0.1, number, items=GROUPS[group]))
            if label in GROUPS[group]:
                samples = round(onset * sfreq) + np.arange(round(0.6 * sfreq))
                data[:, samples] += (
                    strength * pattern * np.exp(-(((samples / sfreq - onset - 0.3) / 0.06) ** 2))
                )
    return Recording(data * 1e-5, sfreq, [Channel(f"E{row}") for row in range(n_channels)], events)


def trained(*recordings, **decoder):
    return train(Protocol(name="test", paradigm="speller", decoder=FlashDecoding(**decoder)), recordings)


def spelled(decisions):
    return "".join(decision.label for decision in decisions)
