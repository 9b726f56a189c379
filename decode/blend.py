"""Several decoders as one, shielded from artefacts."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from .estimator import Decoder, two_classes
from .lda import ToeplitzLDA
from .tangent import XdawnTangent

SD_PER_MEDIAN = 1.4826  # of the absolute values of Gaussian noise


class Blend(Decoder):
    """The sum of the members' scores, each in units of its spread within a class and times its share.

    `members` holds (decoder, share) pairs. By default `ToeplitzLDA` has two thirds, as the steadier on little
    data, and `XdawnTangent` one. Samples, which must be high-passed, are first clipped at `clip` robust
    standard deviations of their channel in the training data, so that a blink cannot outvote other flashes.
    """

    def __init__(self, members: Sequence[tuple[Decoder, float]] | None = None, clip: float = 4.0) -> None:
        self.members = members
        self.clip = clip

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, second = two_classes(y)
        self.limits_ = self.clip * SD_PER_MEDIAN * np.median(np.abs(X), axis=(0, 2))[:, None]
        X = X.clip(-self.limits_, self.limits_)
        members = self.members or [(ToeplitzLDA(), 2 / 3), (XdawnTangent(), 1 / 3)]
        self.members_ = [member.fresh().fit(X, y) for member, _ in members]
        spreads = [member.decision_function(X[~second]).std() for member in self.members_]
        self.weights_ = np.array([share for _, share in members]) / np.maximum(spreads, 1e-12)
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        X = X.clip(-self.limits_, self.limits_)
        return self.weights_ @ np.array([member.decision_function(X) for member in self.members_])
