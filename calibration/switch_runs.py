"""What each window of a recording is to a switch, and in which fold it is held out."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ..decode.model import Model
from ..decode.windows import ONSET, STEP, trial_weights
from ..protocols.events import IDLE, INTERRUPTED, Event, of_type
from ..study.recording import Recording
from .cutting import window_stops
from .metrics import FOLDS
from .self_paced import GRACE

AFTERMATH = 0.5  # seconds after an effort in which the signal is neither effort nor rest
BLOCK = 10.0  # seconds of no-control that count as one trial


@dataclass(eq=False)
class Run:
    """A recording, and what each of its windows is."""

    recording: Recording
    efforts: list[Event]
    stops: np.ndarray
    labels: np.ndarray  # what it teaches: a command, IDLE, or nothing if empty
    groups: np.ndarray  # the number of its effort, or of its block of no-control
    effort: np.ndarray  # as in a Trace
    idle: np.ndarray
    folds: np.ndarray


def label_run(model: Model, recording: Recording, trials: Sequence[Event], commands: Collection[str]) -> Run:
    """No-control is all that is not an effort, a trial with no label or a pause."""
    length, stops = model.settings["window"], window_stops(model, recording, STEP)
    labels = np.full(len(stops), IDLE, f"U{max(len(each) for each in (IDLE, *commands))}")
    efforts = [trial for trial in trials if trial.label in commands and trial.onset < recording.duration]
    effort, idle = np.full(len(stops), np.nan), np.ones(len(stops), bool)
    unknown = [trial for trial in trials if not trial.label]
    unknown += of_type(recording.events, INTERRUPTED) + of_type(recording.events, "pause")
    for event in efforts + unknown:
        labels[(stops > event.onset) & (stops - length < event.end + AFTERMATH)] = ""
        idle[(stops >= event.onset) & (stops < event.end + GRACE)] = False
    breaks = np.searchsorted([event.onset for event in efforts], stops)
    groups = len(efforts) + np.cumsum(np.diff(breaks + stops // BLOCK, prepend=0) > 0)
    for number, event in enumerate(efforts):
        weights = trial_weights(stops, length, event.onset, event.end)
        inside = (weights > weights.max() / 2) | (np.abs(stops - event.end + ONSET / 2) < ONSET / 2)
        labels[inside], groups[inside] = event.label, number
        effort[(stops >= event.onset) & (stops < event.end + GRACE)] = event.onset
    return Run(recording, efforts, stops, labels, groups, effort, idle, np.zeros(len(stops), int))


def assign_folds(runs: Sequence[Run]) -> str:
    """Hold out whole runs if each class is in three folds or more; else stretches with whole efforts.

    With two, the threshold would be set for a classifier that has learnt half as much as the final one.
    """
    held = [
        {label for run in runs[fold::FOLDS] for label in run.labels.tolist() if label}
        for fold in range(FOLDS)
    ]
    if all(sum(label in each for each in held) > 2 for label in set().union(*held)):
        for number, run in enumerate(runs):
            run.folds[:] = number % FOLDS
        return "run"
    for run in runs:
        onsets = np.array([event.onset for event in run.efforts])
        edges = np.linspace(0, run.recording.duration, FOLDS + 1)[1:-1]
        if len(onsets):
            edges = onsets[np.arange(1, FOLDS) * len(onsets) // FOLDS]
        run.folds[:] = np.searchsorted(edges[edges > min(onsets, default=0)], run.stops, "right")
    return "trial"
