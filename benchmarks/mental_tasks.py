"""Mental-task decoders against their peers on real EEG: `python -m benchmarks.mental_tasks [NAME ...]`.

Rest against arithmetic (Zyma et al. 2019): trained on each file's first half, tested on segments of its
second, and scored as the mean of the two classes' accuracies. Ours go through `train` and the causal
listener, whose window may begin before a short segment does; the peers see the segment alone.

Each class is one file, so every figure here may owe something to the file. Subject08's files were filtered
differently, and are left out of the mean.
"""

import logging
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy.signal import sosfiltfilt
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from statsmodels.regression.linear_model import burg

from bciloop.calibration.training import decode_recording, train
from bciloop.decode.signal import band_pass
from bciloop.protocols.events import Event
from bciloop.study.recording import Recording

from .common import data_folder
from .datasets import eegmat
from .imagery import protocol

LABELS = ("rest", "arithmetic")
PEOPLE = (0, 1, 8)
LENGTHS = (0.5, 2.0)
DEFAULT = ("ar6-lda", "pyriemann", "auto", "huan2004", "faradji2019", "mobiny")

Answers = Callable[[Recording, float], Sequence[Any]]  # to a recording's segments of some length


def halves(recording: Recording) -> list[Recording]:
    parts = np.array_split(recording.data, 2, axis=1)
    trial = replace(recording.events[0], duration=recording.duration / 2)
    return [replace(recording, data=part, events=[trial]) for part in parts]


def ours(name: str, known: Sequence[Recording]) -> Answers:
    model = train(protocol(name, region="all"), known)

    def answers(unseen: Recording, length: float) -> list[Any]:
        trials = [Event("trial", n * length, length, n + 1) for n in range(int(unseen.duration / length))]
        return [decision.label for decision in decode_recording(model, replace(unseen, events=trials))]

    return answers


def segments(recording: Recording, length: float, band: tuple[float, float] | None) -> np.ndarray:
    data, size = recording.pick(recording.names()) * 1e6, round(length * recording.sfreq)
    data = sosfiltfilt(band_pass(band, recording.sfreq, 4), data) if band else data
    return np.array([data[:, start : start + size] for start in range(0, data.shape[1] - size + 1, size)])


def peer(pipeline: Any, band: tuple[float, float] | None, known: Sequence[Recording]) -> Answers:
    fitted_for = None

    def answers(unseen: Recording, length: float) -> list[Any]:
        nonlocal fitted_for
        if fitted_for != length:
            parts, fitted_for = [segments(each, length, band) for each in known], length
            pipeline.fit(np.concatenate(parts), np.repeat(LABELS, [len(part) for part in parts]))
        return list(pipeline.predict(segments(unseen, length, band)))

    return answers


def coefficients(X: np.ndarray) -> np.ndarray:
    return np.array([[burg(row, 6)[0] for row in segment] for segment in X]).reshape(len(X), -1)


def contender(name: str) -> Callable[[Sequence[Recording]], Answers]:
    if name == "ar6-lda":
        lda = LinearDiscriminantAnalysis("lsqr", shrinkage="auto", priors=[0.5, 0.5])
        return partial(peer, make_pipeline(FunctionTransformer(coefficients), lda), None)
    if name == "pyriemann":
        logistic = LogisticRegression(class_weight="balanced")
        return partial(peer, make_pipeline(Covariances("oas"), TangentSpace(), logistic), (4.0, 30.0))
    return partial(ours, name)


def main(names: Sequence[str]) -> None:
    logging.disable(logging.WARNING)
    data = data_folder()
    people = [[halves(eegmat(data, person, label)) for label in LABELS] for person in PEOPLE]
    titles = [*(f"Subject{person:02}" for person in PEOPLE), "00 and 01"]
    print(f"{'% right at 0.5 / 2 s':20}" + "".join(f"{title:>15}" for title in titles))
    for name in names or DEFAULT:
        rows = []
        for files in people:
            answers = contender(name)([first for first, _ in files])
            right = [
                [np.mean(np.array(answers(last, length)) == last.events[0].label) for _, last in files]
                for length in LENGTHS
            ]
            rows.append(100 * np.mean(right, axis=1))
        rows.append(np.mean(rows[:2], axis=0))
        print(f"{name:20}" + "".join(f"{short:7.1f} /{long:6.1f}" for short, long in rows), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
