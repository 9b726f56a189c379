"""Training a hybrid decoder, and validating it on held-out trials."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from sklearn.metrics import roc_auc_score

from ..decode.hybrid import button_onsets, filters, trial_matrix
from ..decode.long2017 import stratified_folds
from ..decode.model import Model
from ..decode.signal import interpolate
from ..decode.table import Recipe
from ..protocols.errors import UserError
from ..protocols.events import of_type
from ..study.recording import Recording
from .artefacts import learnable, tell_left_out, unspoilt
from .flashes import flashes_by_trial
from .metrics import FOLDS, summarise
from .verdicts import Remedies, trial_verdict

FEWEST = 4  # trials of each task, so that a fold can be split again to choose C
REMEDIES = Remedies(
    unusable="Check the electrodes' contact, go over both tasks with the participant, and calibrate again "
    "with more trials.",
    weak="Check the electrodes around C3 and Pz, and calibrate again with more trials.",
)


def train_hybrid(model: Model, recipe: Recipe, recordings: Sequence[Recording]) -> None:
    events = [event for recording in recordings for event in recording.events]
    tasks = sorted({trial.label for trial in of_type(events, "trial") if trial.label})
    buttons = set(tasks) & {item for flash in of_type(events, "flash") for item in flash.items}
    if len(tasks) != 2 or len(buttons) != 1:
        raise UserError(
            f"A hybrid decoder needs two trial labels, just one of them among the flashes' items, and found "
            f"{len(tasks)} with {len(buttons)} flashing; record with `bciloop calibrate hybrid`, or label "
            "the events so."
        )
    model.settings["button"] = buttons.pop()
    trials = [trial for recording in recordings for trial in _cut(model, recording)]
    counts = Counter(label for _, label, _ in trials)
    if counts[rarer := min(tasks, key=counts.__getitem__)] < FEWEST:
        raise UserError(
            f"Training needs at least {FEWEST} whole trials of each task, and found {counts[rarer]} of "
            f"{rarer}; record a longer calibration."
        )
    X, y, clean = (np.array(column) for column in zip(*trials, strict=True))
    second, scores = y == tasks[1], np.empty(len(y))
    for train, test in stratified_folds(second, FOLDS):
        used = learnable(clean[train], y[train])
        scores[test] = recipe.estimator.fresh().fit(X[train][used], y[train][used]).decision_function(X[test])
    right = (scores > 0) == second
    summary = summarise(right.sum(), len(y), max(counts.values()) / len(y))
    used = learnable(clean, y)
    model.estimators["hybrid"] = recipe.estimator.fresh().fit(X[used], y[used])
    model.settings["mean"] = X[used].mean(axis=0).tolist()
    model.validation = {
        **summary,
        "verdict": trial_verdict(summary, REMEDIES),
        "auc": float(roc_auc_score(second, scores)),
        "by_task": {task: [int(right[y == task].sum()), counts[task]] for task in tasks},
    }
    tell_left_out(model, clean, used, "trials")


def cut_trials(model: Model, recording: Recording) -> Iterator[tuple[np.ndarray, str]]:
    """Each labelled trial that has both signals, as the listener would read it, and its label."""
    return ((matrix, label) for matrix, label, _ in _cut(model, recording))


def _cut(model: Model, recording: Recording) -> Iterator[tuple[np.ndarray, str, bool]]:
    """Also whether eyes and muscles left it unspoilt."""

    def read(filtered: np.ndarray, times: np.ndarray) -> np.ndarray:
        return interpolate(filtered, times * recording.sfreq)

    data, flashes = recording.pick(model.channels), flashes_by_trial(recording)
    slow, motor = (partial(read, each(data)) for each in filters(model.settings, recording.sfreq))
    for trial in of_type(recording.events, "trial"):
        onsets = button_onsets(trial, flashes[trial.trial], model.settings["button"])
        matrix = trial_matrix(model.settings, trial, onsets, slow, motor)
        if trial.label and np.isfinite(matrix).all():
            yield matrix, trial.label, bool(unspoilt(recording, trial.onset, trial.end))
