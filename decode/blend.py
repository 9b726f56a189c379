"""Several decoders as one, shielded from artefacts."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from sklearn.base import clone

from .estimator import Decoder, two_classes
from .lda import ToeplitzLDA
from .tangent import XdawnTangent

SD_PER_MEDIAN = 1.4826  # of the absolute values of Gaussian noise


class Blend(Decoder):
    """The mean of the `members`' scores, each in units of its spread within a class.

    Samples are first clipped at `clip` robust standard deviations of their channel in the training data,
    so that a blink or a loose electrode cannot outvote the other flashes. The default members are
    `ToeplitzLDA` and `XdawnTangent`.
    """

    def __init__(self, members: Sequence[Decoder] | None = None, clip: float = 4.0) -> None:
        self.members = members
        self.clip = clip

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, second = two_classes(y)
        self.limits_ = self.clip * SD_PER_MEDIAN * np.median(np.abs(X), axis=(0, 2))[:, None]
        X = X.clip(-self.limits_, self.limits_)
        self.members_ = [
            clone(member).fit(X, y) for member in self.members or (ToeplitzLDA(), XdawnTangent())
        ]
        scores = np.array([member.decision_function(X) for member in self.members_])
        self.weights_ = 1 / (len(scores) * np.maximum(scores[:, ~second].std(axis=1), 1e-12))
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        X = X.clip(-self.limits_, self.limits_)
        return self.weights_ @ np.array([member.decision_function(X) for member in self.members_])
