"""Matched filters, nearest neighbours and a two-stage vote (Fatourechi 2008, chapter 4)."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from .codebook import Codebook
from .estimator import Decoder
from .matched_filters import MU, band_power, lagged, low_pass, standard_scale
from .strength import Strength
from .subsets import Choices, evolve_choices
from .voting import RULES, agreement, hit_ratio, lessons, majority, taught

BANDS = (None, MU, (18.0, 26.0))
NEIGHBOURS = (1, 3, 5)


class MatchedNeighbours(Decoder):
    """A codebook for each channel and phenomenon, on how well the window matches the mean movement.

    The first class is the movement. The codebooks share the best of `sizes`. For each phenomenon, `budget`
    tries of an evolutionary search pick the channels that vote.
    """

    def __init__(self, budget: int = 1500, sizes: Sequence[int] = (3, 5, 10), sfreq: float = 128.0) -> None:
        self.budget = budget
        self.sizes = sizes
        self.sfreq = sfreq

    def fit(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray | None = None) -> Self:
        self.classes_, moving, folds = lessons(y, groups)
        sample, self.templates_ = taught(moving, folds, 1), []
        features = np.zeros((len(X), len(BANDS), X.shape[1]))
        for phenomenon, band in enumerate(BANDS):
            signals = self._signals(X, band)
            self.templates_.append(signals[moving].mean(axis=0))
            for held in folds:  # a window would match its own noise
                features[held, phenomenon] = self._heights(
                    signals[held], signals[moving & ~held].mean(axis=0)
                )
        self.centre_, self.scale_ = standard_scale(features[sample])
        features = ((features - self.centre_) * self.scale_).transpose(1, 2, 0)[..., None]

        tried = {(size, k): np.zeros(features.shape[:3], bool) for size in self.sizes for k in NEIGHBOURS}
        for size, fold, *voter in np.ndindex(len(self.sizes), len(folds), *features.shape[:2]):
            own, held = features[*voter], folds[fold]
            book = Codebook(self.sizes[size]).fit(own[sample & ~held], moving[sample & ~held])
            for book.n_neighbours in NEIGHBOURS:
                tried[book.size, book.n_neighbours][*voter, held] = book.decision_function(own[held]) > 0
        best = max(tried, key=lambda key: tried[key][..., moving].mean() - tried[key][..., ~moving].mean())

        self.rows_ = [self._elect(votes, moving) for votes in tried[best]]
        majorities = [
            majority(votes[rows], len(X)) for votes, rows in zip(tried[best], self.rows_, strict=True)
        ]
        self.rule_ = max(RULES, key=lambda rule: hit_ratio(agreement(majorities, rule) > 0, moving))
        self.codebooks_ = [
            [Codebook(*best).fit(own[row, sample], moving[sample]) for row in rows]
            for own, rows in zip(features, self.rows_, strict=True)
        ]
        heard = [features[each, self.rows_[each], :, 0].T for each in RULES[self.rule_][0]]
        self.strength_ = Strength().fit(np.hstack(heard), moving)
        self.notes_ = {"rule": self.rule_, "vectors": best[0], "neighbours": best[1]}
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        majorities, heard = [], []
        for phenomenon, (band, rows) in enumerate(zip(BANDS, self.rows_, strict=True)):
            heights = self._heights(self._signals(X[:, rows], band), self.templates_[phenomenon][rows])
            features = (heights - self.centre_[phenomenon, rows]) * self.scale_[phenomenon, rows]
            heard += [features] if phenomenon in RULES[self.rule_][0] else []
            books = enumerate(self.codebooks_[phenomenon])
            majorities.append(
                majority([book.decision_function(features[:, [at]]) for at, book in books], len(X))
            )
        return -self.strength_.graded(agreement(majorities, self.rule_), np.hstack(heard))

    def _signals(self, X: np.ndarray, band: tuple[float, float] | None) -> np.ndarray:
        return low_pass(X if band is None else band_power(X, band, self.sfreq), self.sfreq)

    def _heights(self, signals: np.ndarray, templates: np.ndarray) -> np.ndarray:
        """(n_windows, n_channels)."""
        return (signals.transpose(1, 0, 2) @ lagged(templates, self.sfreq).mT).max(axis=-1).T

    def _elect(self, votes: np.ndarray, moving: np.ndarray) -> list[int]:
        """The channels whose held-out majority has the best ratio; at worst, the best single one."""

        def cost(genes: Choices) -> float:
            fired = 2 * votes[np.flatnonzero(genes)].sum(axis=0) > sum(genes)
            return 1e-9 * sum(genes) - hit_ratio(fired, moving) if any(genes) else 2.0

        start = min((tuple(each) for each in np.eye(len(votes), dtype=int).tolist()), key=cost)
        return np.flatnonzero(evolve_choices(cost, [2] * len(votes), start, budget=self.budget)).tolist()
