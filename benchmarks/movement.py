"""The movement detectors on real EEG: `python -m benchmarks.movement [DECODER ...]`.

Fifty self-paced foot movements (Rashid's visualEEG example). Every detector is trained once on neighbouring
pairs of channels and once on the channels themselves, and judged by its validation.

The two that answer at once then get a stricter test. Each of five equal blocks of time is decoded, with no
events, by a model that was trained on the rest of the recording and set its threshold there. A movement is
caught by a detection within 0.5 s of its mark, and every other detection is false.
"""

import logging
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, product
from pathlib import Path
from typing import Any, Self
from unittest.mock import patch

import numpy as np
from scipy.io import loadmat
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from bciloop.calibration.outcome import outcome
from bciloop.calibration.training import decode_recording, train
from bciloop.decode.estimator import Decoder
from bciloop.decode.model import Model
from bciloop.decode.table import DECODERS, Recipe
from bciloop.protocols.events import Event
from bciloop.protocols.movement import MOVEMENT, MovementDecoding
from bciloop.study.channels import describe_channels
from bciloop.study.recording import Recording

from .common import data_folder, protocol_for

BLOCKS = 5
TOLERANCE = 0.5  # seconds
LEAD_IN = 3.0  # seconds before a block that fill the first window; they are not trained on
GRID = np.array([["FC3", "FCz", "FC4"], ["C3", "Cz", "C4"], ["P3", "Pz", "P4"]])
BIPOLAR = [f"{first}-{second}" for line in (*GRID, *GRID.T) for first, second in pairwise(line)]
OPTIONS: list[dict[str, Any]] = [
    {"false_per_minute": 0.5},
    {"false_per_minute": 1.0},
    {"false_per_minute": 1.5},
    {"false_per_minute": 3.0},
    {"own_threshold": True},
]


class ShrinkageLDA(Decoder):
    """The textbook detector, on the slow potential."""

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.lda_ = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto").fit(X.reshape(len(X), -1), y)
        self.classes_ = np.unique(y)
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return self.lda_.decision_function(X.reshape(len(X), -1))


BASELINE = Recipe(
    ShrinkageLDA(),
    {"band": (0.1, 4.0), "order": 2, "rate": 10.0, "span": (-1.75, 0.25), "step": 0.05, "debounce": 40},
)


def dorsiflexions(data: Path) -> Recording:
    """Its marks are at the peak of the muscle's activity, about 0.45 s after that begins."""
    path = data / "mrcp-dorsiflexion" / "dorsiflexions.mat"
    content = loadmat(path, simplify_cells=True)
    sfreq, channels = float(content["fs"]), describe_channels(list(content["eegChannels"]))
    events = [Event("response", (int(sample) - 1) / sfreq, label=MOVEMENT) for sample in content["emgOnsets"]]
    return Recording(content["eegData"].T * 1e-6, sfreq, channels, events, path)


def excerpt(recording: Recording, start: float, stop: float) -> Recording:
    data = recording.data[:, round(start * recording.sfreq) : round(stop * recording.sfreq)]
    events = [event.at(event.onset - start) for event in recording.events if start <= event.onset < stop]
    return replace(recording, data=data, events=events)


def held_out(name: str, recording: Recording) -> list[tuple[Model, float, float]]:
    """A model for each block, and the block's start and stop."""
    protocol = protocol_for(MovementDecoding(name=name))
    models = []
    for start, stop in pairwise(np.linspace(0, recording.duration, BLOCKS + 1).tolist()):
        spans = (0.0, start - LEAD_IN), (stop, recording.duration)
        known = [excerpt(recording, first, last) for first, last in spans if last > first]
        models.append((train(protocol, known), start, stop))
    return models


def detections(
    models: Sequence[tuple[Model, float, float]], recording: Recording, **options: Any
) -> np.ndarray:
    times = []
    for model, start, stop in models:
        first = max(start - LEAD_IN, 0)
        unseen = replace(excerpt(recording, first, stop), events=[])
        fired = decode_recording(replace(model, options=model.options | options), unseen, self_paced=True)
        times += [first + decision.onset for decision in fired if first + decision.onset >= start]
    return np.array(times)


def score(times: np.ndarray, recording: Recording) -> tuple[int, float]:
    """The movements caught, and the false detections for each minute outside their windows."""
    marks = np.array([event.onset for event in recording.events])
    near = np.abs(times[:, None] - marks) <= TOLERANCE
    minutes = (recording.duration - 2 * TOLERANCE * len(marks)) / 60
    return int(near.any(axis=0).sum()), float(np.sum(~near.any(axis=1)) / minutes)


def nested(name: str, recording: Recording) -> None:
    models = held_out(name, recording)
    for options in OPTIONS:
        caught, false = score(detections(models, recording, **options), recording)
        asked = " ".join(f"{key}={value}" for key, value in options.items())
        print(f"{name}, {asked}: {caught} of 50 caught, {false:.2f} false a minute", flush=True)


def validated(name: str, recording: Recording, montage: list[str]) -> None:
    """One training's validation, and whether the final model fires as often on the signal that it learnt."""
    decoding, start = MovementDecoding(name=name, montage=montage), time.process_time()
    model = train(protocol_for(decoding), [recording])
    seconds = time.process_time() - start
    fired = decode_recording(model, replace(recording, events=[]), self_paced=True)
    unseen = model.validation["self_paced"]
    final = outcome(recording.events + fired)["self_paced"]
    cells = ["{caught}, {false_per_minute:.1f}".format(**each) for each in (unseen, final)]
    print(
        f"{name}, {'bipolar' if montage else 'monopolar'} (caught, false a minute): held out {cells[0]}; "
        f"final model {cells[1]}; trained in {seconds:.0f} s",
        flush=True,
    )


def main(names: Sequence[str]) -> None:
    logging.disable(logging.WARNING)
    recording = dorsiflexions(data_folder())
    with patch.dict(DECODERS["movement"], baseline=BASELINE):
        names = names or list(DECODERS["movement"])
        for montage, name in product((BIPOLAR, []), names):
            validated(name, recording, montage)
        for name in (each for each in names if each in ("auto", "baseline")):
            nested(name, recording)


if __name__ == "__main__":
    main(sys.argv[1:])
