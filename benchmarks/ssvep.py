"""Flicker decoders against their peers on real EEG: `python -m benchmarks.ssvep [NAME ...]`.

The exoskeleton set (Kalunga, Chevallier & Barthélemy 2016): 13, 17 and 21 Hz and rest, trained on one run
and tested on the other. Ours go through `train` and the causal listener. The peers get zero-phase filters.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy.signal import sosfiltfilt
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from bciloop.calibration.training import decode_recording, train
from bciloop.decode.signal import band_pass
from bciloop.decode.sinusoids import squared_correlations
from bciloop.protocols.events import IDLE, Event
from bciloop.protocols.flicker import FlickerDecoding
from bciloop.protocols.settings import Protocol
from bciloop.study.channels import describe_channels
from bciloop.study.recording import Recording

from .common import data_folder, protocol_for

PEOPLE = ("01", "04", "05")
FREQUENCIES = {2: 13.0, 3: 21.0, 4: 17.0}  # by event code; 1 is rest
SPANS = {"1 to 3 s": (1.0, 2.0), "0 to 5 s": (0.0, 5.0)}  # start after the cue, and duration
Contender = Callable[[Recording, Recording], list[Any]]


def exo(data: Path, person: str, start: float, duration: float) -> list[Recording]:
    """A person's two runs, with trials from `start` seconds after each cue."""
    runs = []
    for path in sorted((data / "ssvep-exo" / f"subject{person}").glob("*_raw.fif")):
        raw = mne.io.read_raw_fif(path, verbose="error")
        cues = np.asarray(mne.read_events(str(path).replace("_raw", "-eve"), verbose="error"))
        sfreq, events = raw.info["sfreq"], []
        for number, (sample, _, code) in enumerate(cues.tolist(), 1):
            extra = {"frequency": FREQUENCIES[code]} if code in FREQUENCIES else {}
            label = f"{FREQUENCIES[code]:g}Hz" if extra else IDLE
            events.append(Event("trial", sample / sfreq + start, duration, number, label, extra=extra))
        runs.append(
            Recording(np.asarray(raw.get_data()), sfreq, describe_channels(raw.ch_names), events, path)
        )
    return runs


def protocol(name: str = "auto", **settings: Any) -> Protocol:
    return protocol_for(FlickerDecoding(name=name, **settings))


def ours(name: str, known: Recording, unseen: Recording) -> list[Any]:
    return [decision.label for decision in decode_recording(train(protocol(name), [known]), unseen)]


def labels_only(known: Recording, unseen: Recording) -> list[Any]:
    return ours("auto", replace(known, events=[replace(each, extra={}) for each in known.events]), unseen)


def labels(run: Recording) -> np.ndarray:
    return np.array([trial.label for trial in run.events])


def epochs(run: Recording, bands: list[tuple[float, float]]) -> np.ndarray:
    data = np.array([sosfiltfilt(band_pass(band, run.sfreq, 4), run.data) for band in bands])
    return np.array([data[..., run.samples_under(trial)] for trial in run.events])


def fbcca_lda(known: Recording, unseen: Recording) -> list[Any]:
    def features(run: Recording) -> np.ndarray:
        X, weights = epochs(run, [(8.0 * n, 88.0) for n in range(1, 6)]), np.arange(1, 6) ** -1.25 + 0.25
        return weights @ squared_correlations(X, list(FREQUENCIES.values()), 3, run.sfreq)

    return list(LinearDiscriminantAnalysis().fit(features(known), labels(known)).predict(features(unseen)))


def tangent_space(known: Recording, unseen: Recording) -> list[Any]:
    def stacked(run: Recording) -> np.ndarray:
        X = epochs(run, [(each - 0.5, each + 0.5) for each in FREQUENCIES.values()])
        return X.reshape(len(X), -1, X.shape[-1])

    pipeline = make_pipeline(Covariances("lwf"), TangentSpace(), LogisticRegression(max_iter=1000))
    return list(pipeline.fit(stacked(known), labels(known)).predict(stacked(unseen)))


def main() -> None:
    data = data_folder()
    contenders: dict[str, Contender] = {"FBCCA + LDA": fbcca_lda, "pyRiemann": tangent_space}
    contenders |= {name: partial(ours, name) for name in sys.argv[1:] or ["auto"]}
    contenders["auto, labels only"] = labels_only
    for title, span in SPANS.items():
        pairs = [
            pair for person in PEOPLE for runs in [exo(data, person, *span)] for pair in (runs, runs[::-1])
        ]
        count = sum(len(unseen.events) for _, unseen in pairs)
        print(f"{title} after the cue: errors in each run, and in all {count} trials")
        for name, contender in contenders.items():
            errors = [int(np.sum(contender(known, unseen) != labels(unseen))) for known, unseen in pairs]
            each = " ".join(f"{number:2}" for number in errors)
            print(f"  {name:18} {each}  {sum(errors):3}  {1 - sum(errors) / count:.1%} right")


if __name__ == "__main__":
    main()
