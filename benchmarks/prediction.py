"""One prediction of each default decoder, against its twin: `python -m benchmarks.prediction [FAMILY ...]`.

The twins are in benchmarks/twins.py. Both get the same unseen epochs of a made-up recording, one at a time
and turn about, on one thread. A time is the median of the CPU's. The target is 10 times faster.
"""

import logging
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any
from unittest.mock import patch

import mne
import numpy as np
from threadpoolctl import threadpool_limits

from bciloop.calibration.training import decode_recording
from bciloop.decode.model import Model
from bciloop.study.recording import Recording

from . import twins
from .synthetic import CAP, CASES, SMALL_CAP

FAMILIES = ("flash", "rhythm", "flicker", "hybrid", "movement")
SFREQ, SECONDS, EPOCHS = 256.0, 125.0, 20
SPELL = 0.01  # seconds for which one epoch is scored again and again


def epochs_seen(model: Model, recording: Recording) -> np.ndarray:
    """An even sample of what the listener hands to the classifier."""
    decoder = model.estimators[model.family]
    with patch.object(decoder, "decision_function", wraps=decoder.decision_function) as spy:
        decode_recording(model, recording)
    batches = [call.args[0] for call in spy.call_args_list[1:]]  # the first is a dry run
    X = [epoch for batch in batches for epoch in batch]
    return np.array([X[index] for index in np.linspace(0, len(X) - 1, EPOCHS).astype(int)])


def seconds_each(score: Callable[[np.ndarray], Any], epoch: np.ndarray) -> float:
    count, start, deadline = 0, time.process_time(), time.perf_counter() + SPELL
    while count < 1 or time.perf_counter() < deadline or time.process_time() == start:
        score(epoch[None])
        count += 1
    return (time.process_time() - start) / count


def compare(model: Model, recording: Recording) -> str:
    ours, X = model.estimators[model.family], epochs_seen(model, recording)
    pair = ours.decision_function, getattr(twins, model.family)(ours, X).decision_function
    # The flicker twin is timed with scikit-learn's quick default, and checked once it has converged.
    converged = twins.flicker(ours, X, tol=1e-12).decision_function if model.family == "flicker" else pair[1]
    mine, theirs = ours.decision_function(X), converged(X)
    agreeing = (mine > 0) == (theirs > 0) if mine.ndim == 1 else mine.argmax(axis=1) == theirs.argmax(axis=1)
    fast, slow = 1e6 * np.median([[seconds_each(score, epoch) for score in pair] for epoch in X], axis=0)
    return (
        f"| {model.family} | {len(model.channels)} of {len(recording.channels)} | {fast:.0f} | {slow:.0f} "
        f"| {slow / fast:.1f} | {np.abs(mine - theirs).max():.0e} | {agreeing.sum()} of {len(X)} |"
    )


def main(families: Sequence[str]) -> None:
    logging.disable(logging.WARNING)
    mne.set_log_level("error")
    print(
        "| `auto` | channels used | µs | twin's µs | times faster | largest score difference | same label |"
    )
    print("|---" * 7 + "|")
    with threadpool_limits(1):
        for family in families or FAMILIES:
            for names in (SMALL_CAP, CAP):
                case = CASES[family]
                print(compare(case.train(SFREQ, names), case.record(SECONDS, SFREQ, names)), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
