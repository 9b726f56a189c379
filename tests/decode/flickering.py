"""Small recordings of flicker: sinusoids or codes in noise, with none of the virtual participant's cost."""

import numpy as np

from bciloop.calibration.training import train
from bciloop.protocols.events import Event
from bciloop.protocols.flicker import FlickerDecoding, Target
from bciloop.protocols.settings import Protocol
from bciloop.study.channels import describe_channels
from bciloop.study.recording import Recording

CHANNELS = ["O1", "Oz", "O2", "POz"]
PAD = [Target("a", 9.0), Target("b", 11.5, 1.0), Target("c", 14.0, 2.0)]
CODES = [
    Target(label, code="".join(np.random.default_rng(n).choice(["0", "1"], 63)), bit_rate=60.0)
    for n, label in enumerate("abc")
]


class Pad(Protocol):
    shown: tuple[Target, ...] = ()

    def targets(self):
        return list(self.shown)


def protocol(name="auto", targets=(), **options):
    return Pad(name="pad", paradigm="flicker", decoder=FlickerDecoding(name=name, **options), shown=targets)


def response(target, times, shift):
    if target.code:
        bits = np.array(list(target.code), float)
        return 3 * (bits[(times * target.bit_rate).astype(int) % len(bits)] - 0.5)
    angle = 2 * np.pi * target.frequency * times + target.phase + shift
    return np.sin(angle) + 0.5 * np.sin(2 * angle)


def flicker(
    seed, targets=PAD, repeats=4, *, rest=False, locked=True, told=True, gain=0.7, sfreq=128.0, seconds=1.5
):
    rng, pitch = np.random.default_rng(seed), seconds + 0.5
    order = [*targets, *([None] if rest else [])] * repeats
    times = np.arange(round((len(order) * pitch + 1) * sfreq)) / sfreq
    source, events = np.zeros(len(times)), []
    for number, index in enumerate(rng.permutation(len(order))):
        target, onset, extra = order[index], 0.503 + number * pitch, {}
        if target:
            since = times - onset - 0.14
            on = (since >= 0) & (since < seconds)
            source[on] = response(target, since[on], 0 if locked else rng.uniform(0, 2 * np.pi))
            extra = {key: value for key, value in vars(target).items() if told and value and key != "label"}
        events.append(
            Event("trial", onset, seconds, number + 1, target.label if target else "rest", extra=extra)
        )
    data = gain * np.outer([0.6, 1, 0.7, -0.2], source) + rng.normal(size=(4, len(times))) + 500
    return Recording(1e-5 * data, sfreq, describe_channels(CHANNELS), events)


def trained(name="auto", **settings):
    return train(protocol(name), [flicker(0, **settings)])


def accuracy(decisions, recording):
    return np.mean(
        [each.label == trial.label for each, trial in zip(decisions, recording.events, strict=True)]
    )
