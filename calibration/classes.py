"""What held-out scores say: which classes a person can produce, how well, and when to act on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from ..decode.commands import probabilities
from ..protocols.events import IDLE
from .metrics import USABLE, bits_per_selection, summarise
from .verdicts import Remedies, trial_verdict

RECALL = 0.5  # a class is worth playing with if at least this share of its trials is recognised
IDLE_SHARE = 0.05  # of idle windows may pass the threshold; the debounce removes most of those
LEAST_SHARE = 1 / 3  # of the tasks' windows must pass it, whatever idle does, or a game gets few commands
REMEDIES = Remedies(
    unusable="Check the electrodes' contact, ask the participant to keep still and to keep up each task "
    "(feeling a movement, not picturing it), and calibrate again with more trials.",
    weak="Practise with feedback, then calibrate again with more trials.",
)


@dataclass
class HeldOut:
    """A trial's (n_windows, n_classes) scores from a classifier that never saw its fold."""

    label: str
    fold: int
    lead_in: np.ndarray
    scores: np.ndarray

    def segments(self) -> list["HeldOut"]:
        """Each window as a trial of its own."""
        return [HeldOut(self.label, self.fold, self.lead_in[:0], row[None]) for row in self.scores]

    def smoothed(self) -> np.ndarray:
        return _smooth(self.scores)


def _smooth(scores: np.ndarray) -> np.ndarray:
    """Two training windows span as much signal as the live smoothing does."""
    return (scores[1:] + scores[:-1]) / 2 if len(scores) > 1 else scores


def confusion(trials: Sequence[HeldOut], labels: Sequence[str], classes: Sequence[str]) -> np.ndarray:
    """Counts of the trials of `classes` (rows) by their answer among them. `labels` names the scores."""
    columns, counts = [labels.index(label) for label in classes], np.zeros((len(classes),) * 2, int)
    for trial in trials:
        if trial.label in classes:
            counts[classes.index(trial.label), trial.scores.sum(axis=0)[columns].argmax()] += 1
    return counts


def choose_classes(
    trials: Sequence[HeldOut], labels: Sequence[str], count: int = 0
) -> tuple[list[str], list[list[str]]]:
    """The largest usable set of tasks, or else the most informative one; and every set that was tried.

    Tasks are dropped one at a time, down to two. Rest is no task, and always stays. With a `count`, the best
    set of so many is chosen instead.
    """

    def recalls(tasks: Sequence[str]) -> np.ndarray:
        counts = confusion(trials, labels, tasks)
        return counts.diagonal() / np.maximum(counts.sum(axis=1), 1)

    best = [[label for label in labels if label != IDLE]]
    tried = list(best)
    while len(best[-1]) > 2:
        smaller = [[label for label in best[-1] if label != dropped] for dropped in best[-1]]
        best.append(max(smaller, key=lambda tasks: recalls(tasks).mean()))
        tried += smaller
    usable = [tasks for tasks in best if recalls(tasks).mean() >= USABLE and recalls(tasks).min() >= RECALL]
    informative = max(best, key=lambda tasks: bits_per_selection(recalls(tasks).mean(), len(tasks)))
    chosen = usable[0] if usable else informative
    if count:
        size = min(max(count, 2), len(best[0]))
        pairs = [list(pair) for pair in combinations(best[0], 2)]
        sets = [tasks for tasks in tried + pairs if len(tasks) == size]
        chosen = max(sets, key=lambda tasks: (recalls(tasks).mean(), _margin(trials, labels, tasks)))
    idle = [IDLE] if IDLE in labels else []
    return chosen + idle, [tasks + idle for tasks in tried]


def _margin(trials: Sequence[HeldOut], labels: Sequence[str], tasks: Sequence[str]) -> float:
    """The share of single windows that come out right, which parts sets whose trials all do."""
    columns = [labels.index(label) for label in tasks]
    right = [
        np.mean(trial.scores[:, columns].argmax(axis=1) == tasks.index(trial.label))
        for trial in trials
        if trial.label in tasks
    ]
    return float(np.mean(right)) if right else 0.0


def pair_table(trials: Sequence[HeldOut], labels: Sequence[str]) -> list[dict[str, Any]]:
    """Each pair of classes, rest included, best first. The best is flattered by having been picked."""
    pairs = [
        {"classes": list(pair), **table_summary([confusion(trials, labels, pair)])}
        for pair in combinations(labels, 2)
    ]
    return sorted(pairs, key=lambda pair: -(pair["accuracy"] or 0))


def table_summary(tables: Sequence[np.ndarray]) -> dict[str, Any]:
    """Of confusion tables. Favouring the commonest class does not count as above chance."""
    correct, count = sum(table.trace() for table in tables), sum(table.sum() for table in tables)
    chance = sum(table.sum() / len(table) for table in tables) / max(count, 1)
    by_bias = sum(table.sum(axis=0) @ table.sum(axis=1) / max(table.sum(), 1) for table in tables)
    strict = summarise(correct, count, max(chance, by_bias / max(count, 1)))
    return {**summarise(correct, count, round(chance, 12)), "above_chance": strict["above_chance"]}


def validate(
    trials: Sequence[HeldOut], labels: Sequence[str], *, choose: bool, count: int = 0
) -> dict[str, Any]:
    """The classes to play with, and a figure in which each fold is judged on the other folds' choice."""
    choose = choose or count > 0
    classes, tried = choose_classes(trials, labels, count)
    classes = classes if choose else tried[0]
    tables = []
    for fold in sorted({trial.fold for trial in trials}):
        others = [trial for trial in trials if trial.fold != fold]
        chosen = choose_classes(others, labels, count)[0] if choose else classes
        tables.append(confusion([trial for trial in trials if trial.fold == fold], labels, chosen))
    summary, dropped = table_summary(tables), ", ".join(label for label in labels if label not in classes)
    note = f" Play uses {', '.join(classes)}, and leaves out {dropped}."
    return {
        **summary,
        "verdict": trial_verdict(summary, REMEDIES) + (note if dropped and summary["above_chance"] else ""),
        "classes": classes,
        "confusion": {"labels": tried[0], "counts": confusion(trials, labels, tried[0]).tolist()},
        "pairs": pair_table(trials, labels),
        "subsets": [{"classes": each, **table_summary([confusion(trials, labels, each)])} for each in tried],
    }


def fit_sharpness(trials: Sequence[HeldOut], labels: Sequence[str]) -> float:
    """The factor that turns smoothed scores into the likeliest probabilities, each class counting alike."""
    scores = np.concatenate([trial.smoothed() for trial in trials])
    truth = np.concatenate([[labels.index(trial.label)] * len(trial.smoothed()) for trial in trials])
    weights = 1 / np.bincount(truth)[truth]
    factors = np.geomspace(0.01, 10, 61) / max(float(scores.std(axis=1).mean()), 1e-12)
    right = [probabilities(scores, factor)[np.arange(len(truth)), truth] for factor in factors]
    return float(factors[np.argmax(np.log(np.array(right) + 1e-3) @ weights)])


def fit_threshold(
    trials: Sequence[HeldOut], labels: Sequence[str], classes: Sequence[str], sharpness: float
) -> float:
    """The probability that a command needs: one that idle seldom reaches, but the tasks do.

    Idle is the rest trials or, with none, the moments before each trial.
    """
    columns = [labels.index(label) for label in classes]
    tasks = np.array([label != IDLE for label in classes])

    def peaks(scores: Sequence[np.ndarray]) -> np.ndarray:
        return probabilities(np.concatenate(scores)[:, columns], sharpness)[:, tasks].max(axis=1)

    rests = [trial.smoothed() for trial in trials if trial.label == IDLE]
    idle = peaks(rests or [_smooth(trial.lead_in) for trial in trials])
    busy = peaks([trial.smoothed() for trial in trials if trial.label in classes and trial.label != IDLE])
    quiet = np.quantile(idle, 1 - IDLE_SHARE) if len(idle) >= 10 else np.median(busy)
    floor = min(0.6, 1.5 / len(classes))  # well above chance, yet within reach of a weak model
    return float(max(min(quiet, np.quantile(busy, 1 - LEAST_SHARE)), floor))
