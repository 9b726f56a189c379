"""The two-stage vote of Fatourechi 2008, and what its searches judge by. A positive score is a movement."""

from collections.abc import Sequence

import numpy as np

from .estimator import two_classes
from .fisher import trial_folds

PHENOMENA = ("potential", "mu", "beta")
# Each rule names the phenomena that it hears, and how many of them must agree.
RULES = {
    "potential and beta": ((0, 2), 2),
    "potential and mu": ((0, 1), 2),
    "mu and beta": ((1, 2), 2),
    "two of three": ((0, 1, 2), 2),
    "all three": ((0, 1, 2), 3),
}
SILENT = -10.0  # the score of a vote without voters
FOLDS = 5
FEWEST_HITS = 0.2  # the share of movements under which a ratio counts for nothing


def at_least(scores: np.ndarray, count: int) -> np.ndarray:
    """The `count`-th highest of each column: positive just when so many vote for a movement, yet graded."""
    return np.sort(scores, axis=0)[-count]


def majority(scores: Sequence[np.ndarray] | np.ndarray, n_windows: int) -> np.ndarray:
    """The first stage. A tie is rest."""
    return at_least(np.array(scores), len(scores) // 2 + 1) if len(scores) else np.full(n_windows, SILENT)


def agreement(majorities: Sequence[np.ndarray], rule: str) -> np.ndarray:
    """The second stage, over the three phenomena."""
    heard, needed = RULES[rule]
    return at_least(np.array([majorities[each] for each in heard]), needed)


def kappa(fired: np.ndarray, moving: np.ndarray) -> float:
    share, prior = fired.mean(), moving.mean()
    chance = share * prior + (1 - share) * (1 - prior)
    return float((np.mean(fired == moving) - chance) / (1 - chance))


def hit_ratio(fired: np.ndarray, moving: np.ndarray) -> float:
    """TPR / FPR, with at least half a false positive. Too few hits rank under any ratio, by their share."""
    hits = float(fired[moving].mean())
    return hits - 1 if hits < FEWEST_HITS else float(hits * np.sum(~moving) / max(fired[~moving].sum(), 0.5))


def lessons(y: np.ndarray, groups: np.ndarray | None) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
    """The two classes, which windows are movements (the first), and masks of the inner folds' windows."""
    classes, rest = two_classes(y)
    if min(rest.sum(), np.sum(~rest)) < 2:
        raise ValueError("This decoder needs two windows of each of its two classes.")
    if groups is not None:  # cut both classes at the same places, since their windows may overlap
        own = np.unique(np.asarray(groups)[~rest])
        places = np.minimum(np.searchsorted(own, groups), len(own) - 1) * FOLDS // len(own)
        folds = [places == fold for fold in np.unique(places)]
        if all(len(np.unique(rest[~held])) == 2 for held in folds):
            return classes, ~rest, folds
    return classes, ~rest, list(trial_folds(rest.astype(int), groups, FOLDS))


def taught(moving: np.ndarray, folds: Sequence[np.ndarray], ratio: int = 3) -> np.ndarray:
    """A mask of every movement, and an even sample of each fold's rest, `ratio` times as many."""
    chosen, share = moving.copy(), min(ratio * moving.sum() / np.sum(~moving), 1)
    for held in folds:
        rest = np.flatnonzero(held & ~moving)
        chosen[rest[np.linspace(0, len(rest) - 1, int(np.ceil(share * len(rest)))).astype(int)]] = True
    return chosen
