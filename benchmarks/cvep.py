"""Code-modulated flicker against pyntbci on real EEG: `python -m benchmarks.cvep [NAME ...]`.

One person and 20 Gold codes (Thielen et al. 2021); each block of 20 trials is held out in turn. Ours go
through `train` and the causal listener, and use no sample after the trial's end. The peer gets zero-phase
filters, and trains on the same 6 s of each trial. It is tried with three bands.
"""

import json
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from pyntbci.classifiers import rCCA  # pyright: ignore[reportMissingImports]
from scipy.signal import sosfiltfilt

from bciloop.calibration.training import decode_recording, train
from bciloop.decode.signal import band_pass
from bciloop.protocols.events import Event, of_type
from bciloop.protocols.flicker import FlickerDecoding
from bciloop.study.channels import describe_channels
from bciloop.study.recording import Recording

from .common import data_folder, protocol_for

CHANNELS = ["Fpz", "T7", "O1", "POz", "Oz", "Iz", "O2", "T8"]
SFREQ, BIT_RATE, BLOCK = 240, 60, 20
TRAINING = 6.0
SECONDS = (1.0, 2.1, 4.2)

Epochs = dict[str, np.ndarray]


def recording(epochs: Epochs, trials: np.ndarray, seconds: float, codes: bool) -> Recording:
    """The set holds only epochs, so they are joined, with a gap between them that restarts the filters."""
    X = epochs["X"][trials][..., : round((seconds + 0.1) * SFREQ)]
    X = np.pad(X, ((0, 0), (0, 0), (2, 0)), "edge")
    X = np.pad(X, ((0, 0), (0, 0), (0, 2)), constant_values=np.nan)
    choices, events = tuple(f"key {row}" for row in range(len(epochs["V"]))), []
    for number, row in enumerate(epochs["y"][trials]):
        code = "".join(str(int(bit)) for bit in epochs["V"][row, :: SFREQ // BIT_RATE])
        extra = {"code": code, "bit_rate": BIT_RATE} if codes else {}
        onset = (number * X.shape[-1] + 2) / SFREQ
        events.append(Event("trial", onset, seconds, number, choices[row], (), choices, extra=extra))
    return Recording(np.hstack(list(X)), SFREQ, describe_channels(CHANNELS), events)


def ours(name: str, codes: bool, epochs: Epochs, held: np.ndarray) -> list[float]:
    protocol = protocol_for(FlickerDecoding(name=name))
    model = train(protocol, [recording(epochs, ~held, TRAINING, codes)])
    results = []
    for seconds, stop in [*((seconds, "never") for seconds in SECONDS), (SECONDS[-1], "evidence")]:
        run = recording(epochs, held, seconds, codes)
        start = Event("start", 0.0, extra={"options": json.dumps({"stop": stop})})
        decisions = decode_recording(model, replace(run, events=[start, *run.events]))
        pairs = list(zip(of_type(run.events, "trial"), of_type(decisions, "decision"), strict=True))
        results.append(np.mean([trial.label == decision.label for trial, decision in pairs]))
        if stop == "evidence":
            results.append(np.mean([decision.onset - trial.onset for trial, decision in pairs]))
    return results


def peer(band: tuple[float, float], epochs: Epochs, held: np.ndarray) -> list[float]:
    X, y = np.asarray(sosfiltfilt(band_pass(band, SFREQ, 4), epochs["X"]))[..., ::2], epochs["y"]
    rate = SFREQ // 2
    model: Any = rCCA(epochs["V"][:, ::2], rate, event="duration", onset_event=True, encoding_length=0.3)
    model.fit(X[~held][..., : round(TRAINING * rate)], y[~held])
    return [np.mean(model.predict(X[held][..., : round(each * rate)]) == y[held]) for each in SECONDS]


def contenders() -> dict[str, Callable[[Epochs, np.ndarray], list[float]]]:
    return {
        "auto": partial(ours, "auto", True),
        "rcca": partial(ours, "rcca", True),
        "auto-labels-only": partial(ours, "auto", False),
        **{
            f"pyntbci-{low}-{high}Hz": partial(peer, (low, high)) for low, high in ((2, 30), (6, 21), (6, 50))
        },
    }


def main(names: Sequence[str]) -> None:
    epochs = dict(np.load(data_folder() / "cvep-thielen2021" / "thielen2021_sub-02.npz"))
    blocks = np.arange(len(epochs["y"])) // BLOCK
    columns = [*(f"{seconds} s" for seconds in SECONDS), "stopping", "after s"]
    print(f"{'':18}" + "".join(f"{column:>10}" for column in columns))
    for name, contender in contenders().items():
        if name in names or not names:
            results = np.mean([contender(epochs, blocks == block) for block in np.unique(blocks)], axis=0)
            print(f"{name:18}" + "".join(f"{each:10.2f}" for each in results), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
