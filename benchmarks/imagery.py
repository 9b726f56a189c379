"""Rhythm decoders against their peers on real EEG: `python -m benchmarks.imagery [NAME ...]`.

PhysioNet's set (Schalk et al. 2004), the 21 FC, C and CP channels, one run held out at a time. Ours go
through `train` and the causal listener. The peers get a zero-phase 8–30 Hz filter, and 0.5 to 4 s.
"""

import logging
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import mne
import numpy as np
from mne.decoding import CSP
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy.signal import sosfiltfilt
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from bciloop.calibration.rhythms import sensorimotor
from bciloop.calibration.training import decode_recording, train
from bciloop.decode import zhang2016
from bciloop.decode.li2017 import CHAINS
from bciloop.decode.signal import band_pass
from bciloop.decode.table import DECODERS, PAPERS
from bciloop.protocols.settings import Protocol, RhythmDecoding
from bciloop.study.recording import Recording

from .common import data_folder, protocol_for
from .datasets import eegmmidb

# A person, and the runs of each fold.
TASKS = {
    "S001 L/R": (1, [[4], [8], [12]]),
    "S002 L/R": (2, [[4], [8], [12]]),
    "S003 L/R": (3, [[4], [8], [12]]),
    "fists/feet": (1, [[6], [10], [14]]),
    "S001 real": (1, [[3], [7], [11]]),
    "S002 real": (2, [[3], [7], [11]]),
    "4 classes": (1, [[4, 6], [8, 10], [12, 14]]),
}
Contender = Callable[[Sequence[Recording], Sequence[Recording]], list[Any]]


def protocol(name: str = "auto", **settings: Any) -> Protocol:
    return protocol_for(RhythmDecoding(name=name, **settings))


def ours(name: str, known: Sequence[Recording], unseen: Sequence[Recording]) -> list[Any]:
    model = train(protocol(name), known)
    return [decision.label for run in unseen for decision in decode_recording(model, run)]


def without_ica(name: str, known: Sequence[Recording], unseen: Sequence[Recording]) -> list[Any]:
    recipe = replace(DECODERS["rhythm"][name], estimator=CHAINS[name].fresh().set_params(ica=False))
    with patch.dict(DECODERS["rhythm"], {name: recipe}):
        return ours(name, known, unseen)


def labels(runs: Sequence[Recording]) -> np.ndarray:
    return np.array([trial.label for run in runs for trial in run.events])


def epochs(runs: Sequence[Recording]) -> np.ndarray:
    cut = []
    for run in runs:
        data = sosfiltfilt(band_pass((8, 30), run.sfreq, 4), run.pick(sensorimotor(run.names())))
        starts = [round((trial.onset + 0.5) * run.sfreq) for trial in run.events]
        cut += [data[:, start : start + round(3.5 * run.sfreq)] * 1e6 for start in starts]
    return np.array(cut)


def peer(pipeline: Any, known: Sequence[Recording], unseen: Sequence[Recording]) -> list[Any]:
    return list(pipeline.fit(epochs(known), labels(known)).predict(epochs(unseen)))


def contenders() -> dict[str, Contender]:
    return {
        "mne": partial(peer, make_pipeline(CSP(4, log=True), LinearDiscriminantAnalysis())),
        "pyriemann": partial(peer, make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression())),
        **{name: partial(ours, name) for name in DECODERS["rhythm"] if name not in PAPERS},
        **{f"{name}-no-ica": partial(without_ica, name) for name in CHAINS},
        **{name: partial(ours, name) for name in zhang2016.RECIPES},
    }


def accuracy(contender: Contender, folds: Sequence[Sequence[Recording]]) -> float:
    hits = []
    for unseen in folds:
        known = [run for fold in folds if fold is not unseen for run in fold]
        hits += list(labels(unseen) == contender(known, unseen))
    return float(np.mean(hits))


def zhang_speed(data: Path) -> None:
    runs = [eegmmidb(data, 1, run, rest=True) for run in (4, 8, 12)]
    for name in ("auto", *zhang2016.RECIPES):
        start = time.process_time()
        model = train(protocol(name), runs)
        trained = time.process_time()
        decode_recording(model, runs[0], self_paced=True)
        replay = runs[0].duration / (time.process_time() - trained)
        print(f"{name:16}training {trained - start:4.1f} s, replay {replay:4.0f} × real time")


def main(names: Sequence[str]) -> None:
    mne.set_log_level("error")
    logging.disable(logging.WARNING)  # each fit of the four classes warns that they come from different runs
    data = data_folder()
    tasks = [
        [[eegmmidb(data, person, run) for run in fold] for fold in folds] for person, folds in TASKS.values()
    ]
    print(f"{'% right':20}" + "".join(f"{title:>11}" for title in [*TASKS, "mean"]))
    for name, contender in contenders().items():
        if name in names or not names:
            print(f"{name:20}", end="")
            row = []
            for folds in tasks:
                row.append(100 * accuracy(contender, folds))
                print(f"{row[-1]:11.1f}", end="", flush=True)
            print(f"{np.mean(row):11.1f}")
    if "zhang-speed" in names or not names:
        zhang_speed(data)


if __name__ == "__main__":
    main(sys.argv[1:])
