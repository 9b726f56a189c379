"""Grades a vote, so that a threshold means the same to every fit of a detector."""

from typing import Self

import numpy as np

from .estimator import Decoder, two_classes
from .matched_filters import standard_scale


class Strength(Decoder):
    """How far the voters' features lie towards the second class, in standard deviations of the first.

    An SVM's or a codebook's own score will not do: it stops growing, and even falls, as a movement gets
    clearer. Each feature is weighted by its own d′, so this finds nothing that no single voter sees.
    """

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, second = two_classes(y)
        centre, scale = standard_scale(X[~second])
        weights = (np.median(X[second], axis=0) - np.median(X[~second], axis=0)) * scale**2
        self.coef_ = weights * standard_scale(X[~second] @ weights[:, None])[1]
        self.intercept_ = -float(centre @ self.coef_)
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return X @ self.coef_ + self.intercept_

    def graded(self, votes: np.ndarray, X: np.ndarray) -> np.ndarray:
        """Positive just where `votes` is, and on either side rising with the strength."""
        sign = np.where(votes > 0, 1.0, -1.0)
        return sign * (np.logaddexp(0, sign * self.decision_function(X)) + 1e-9)
