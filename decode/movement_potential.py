"""A matched filter for the slow potential that comes with a movement."""

from typing import Self

import numpy as np

from .estimator import Decoder, two_classes
from .lda import ToeplitzLDA

SETTINGS = {
    "band": (0.1, 4.0),
    "order": (1, 2),
    "rate": 10.0,
    "span": (-2.1, 0.4),
    "step": 0.05,
    "debounce": 40,
}


class MovementPotential(Decoder):
    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, rest = two_classes(y)
        self.filter_ = ToeplitzLDA().fit(X, y)
        self.scale_ = 1 / max(float(self.filter_.decision_function(X[rest]).std()), 1e-12)
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return self.scale_ * self.filter_.decision_function(X)
