"""Flash decoders against their peers on real EEG: `python -m benchmarks.p300 [NAME ...]`.

One session (BCI Competition II) or run (Guger et al.) is held out at a time. Each letter's 15 rounds are cut
into disjoint windows, each decided afresh. Ours go through `train` and the causal listener; the peers get
zero-phase filters and sum their scores.
"""

import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from scipy.signal import sosfiltfilt
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from bciloop.calibration.flashes import cut_letters
from bciloop.calibration.training import decode_recording, train
from bciloop.decode.model import Model
from bciloop.decode.signal import band_pass, interpolate
from bciloop.decode.table import DECODERS
from bciloop.protocols.events import Event, of_type
from bciloop.protocols.settings import FlashDecoding, Protocol
from bciloop.study.recording import Recording

from .common import data_folder, protocol_for
from .datasets import BCI2_WORDS, bci2, guger

ROUND = 12
Split = tuple[list[Recording], list[Recording]]
Results = dict[str, list[float]]


def splits(data: Path) -> dict[str, list[Split]]:
    runs = {run: bci2(data, run) for run in BCI2_WORDS}
    pairs = [[guger(data, person, run) for run in ("train", "test")] for person in ("s7", "s8")]
    return {
        "BCI Competition II, 18 letters": [
            ([runs[run] for run in runs if run[:3] != held], [runs[run] for run in runs if run[:3] == held])
            for held in ("010", "011", "012")
        ],
        "Guger et al., 20 letters": [([pair[i]], [pair[1 - i]]) for pair in pairs for i in (0, 1)],
    }


def windows(recording: Recording, rounds: int) -> Iterator[tuple[Event, list[Event], slice]]:
    """Every `rounds` rounds as a trial of their own, with its flashes and their place among all flashes."""
    flashes, trials = of_type(recording.events, "flash"), of_type(recording.events, "trial")
    for number, start in enumerate(range(0, len(flashes), rounds * ROUND)):
        place = slice(start, start + rounds * ROUND)
        first, last = flashes[place][0], flashes[place][-1]
        whole = next(trial for trial in trials if trial.trial == first.trial)
        trial = replace(whole, trial=number, onset=first.onset, duration=last.end - first.onset)
        yield trial, [replace(flash, trial=number) for flash in flashes[place]], place


def targets(recording: Recording) -> list[bool]:
    return [trial.label in flash.items for trial, flashes, _ in windows(recording, 15) for flash in flashes]


def note_letters(
    results: Results, recording: Recording, spell: Callable[[int], Sequence[str | None]]
) -> None:
    for rounds in (1, 3, 5):
        labels = [trial.label for trial, _, _ in windows(recording, rounds)]
        right = [answer == label for answer, label in zip(spell(rounds), labels, strict=True)]
        results[f"{rounds} rounds"] += right
        if rounds == 3:
            results["first 3"] += right[::5]


def listen(model: Model, recording: Recording, rounds: int, stop: str) -> list[Event]:
    events = [event for trial, flashes, _ in windows(recording, rounds) for event in (trial, *flashes)]
    model = replace(model, options={**model.options, "stop": stop})
    return decode_recording(model, replace(recording, events=events))


def protocol(name: str) -> Protocol:
    return protocol_for(FlashDecoding(name=name))


def ours(name: str, split: Split, results: Results) -> None:
    start = time.perf_counter()
    model = train(protocol(name), split[0])
    results["train s"].append(time.perf_counter() - start)
    for run in split[1]:
        epochs = np.concatenate([letter.epochs for letter in cut_letters(model, run)])
        results["AUC"].append(
            float(roc_auc_score(targets(run), model.estimators["flash"].decision_function(epochs)))
        )
        note_letters(results, run, lambda n, run=run: [each.label for each in listen(model, run, n, "never")])
        for stop in ("evidence", "agreement"):
            for trial, decision in zip(
                of_type(run.events, "trial"), listen(model, run, 15, stop), strict=True
            ):
                results[stop].append(decision.label == trial.label)
                results[f"{stop[:2]}. rounds"].append(decision.extra["rounds"])


def peer(pipeline: Any, band: tuple[float, float], rate: float, split: Split, results: Results) -> None:
    def epochs(run: Recording) -> np.ndarray:
        filtered = sosfiltfilt(band_pass(band, run.sfreq, 4), run.data * 1e6)
        times = np.add.outer(
            [flash.onset for flash in of_type(run.events, "flash")], np.arange(0, 0.8, 1 / rate)
        )
        return interpolate(filtered, times * run.sfreq).swapaxes(0, 1)

    def spell(run: Recording, scores: np.ndarray, rounds: int) -> list[str]:
        answers = []
        for trial, flashes, place in windows(run, rounds):
            lit = [[choice in flash.items for choice in trial.choices] for flash in flashes]
            answers.append(trial.choices[np.argmax(scores[place] @ lit)])
        return answers

    pipeline.fit(
        np.concatenate([epochs(run) for run in split[0]]), np.concatenate([targets(run) for run in split[0]])
    )
    for run in split[1]:
        scores = pipeline.decision_function(epochs(run))
        results["AUC"].append(float(roc_auc_score(targets(run), scores)))
        note_letters(results, run, partial(spell, run, scores))


def contenders() -> dict[str, Callable[[Split, Results], None]]:
    flatten = FunctionTransformer(lambda X: X.reshape(len(X), -1))
    lda = make_pipeline(flatten, LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"))
    riemann = make_pipeline(
        XdawnCovariances(4, estimator="oas"), TangentSpace(), LogisticRegression(max_iter=1000)
    )
    return {
        **{name: partial(ours, name) for name in DECODERS["flash"]},
        "shrinkage-lda": partial(peer, lda, (0.5, 10.0), 20.0),
        "pyriemann": partial(peer, riemann, (1.0, 20.0), 60.0),
    }


def main(names: Sequence[str]) -> None:
    columns = ["AUC", "1 rounds", "3 rounds", "first 3", "5 rounds"]
    columns += ["evidence", "ev. rounds", "agreement", "ag. rounds", "train s"]
    for title, folds in splits(data_folder()).items():
        print(f"\n{title}\n{'':14}" + "".join(f"{column:>11}" for column in columns))
        for name, contender in contenders().items():
            if name in names or not names:
                results: Results = defaultdict(list)
                for split in folds:
                    contender(split, results)
                cells = [f"{np.mean(results[column]):11.3f}" for column in columns if column in results]
                print(f"{name:14}" + "".join(cells), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
