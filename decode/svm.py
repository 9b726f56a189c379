"""A support vector machine that scikit-learn trains, and that scores from plain arrays."""

from typing import Any, Self

import numpy as np
from scipy.spatial.distance import cdist

from .estimator import Decoder, two_classes

FARTHEST = 16.0  # squared Mahalanobis distance: 4 standard deviations


class KernelSVM(Decoder):
    """For two classes of standardised features, which weigh the same.

    The kernel is exp(−gamma·|u − v|²) or, with a `degree`, (gamma·u·v + 1) to that power.
    """

    def __init__(self, C: float = 1.0, gamma: float = 1.0, degree: int | None = None) -> None:
        self.C = C
        self.gamma = gamma
        self.degree = degree

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        from sklearn import config_context
        from sklearn.svm import SVC

        self.classes_, second = two_classes(y)
        weights = dict(enumerate(len(X) / 2 / np.bincount(second)))
        kernel: dict[str, Any] = {"kernel": "poly", "degree": self.degree, "coef0": 1} if self.degree else {}
        with config_context(assume_finite=True, skip_parameter_validation=True):  # searches fit thousands
            svm: Any = SVC(C=self.C, gamma=self.gamma, class_weight=weights, **kernel)  # pyright: ignore[reportArgumentType]
            svm.fit(X, second.astype(int))
        self.support_, self.coef_ = svm.support_vectors_, svm.dual_coef_[0]
        self.intercept_ = float(svm.intercept_[0])
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        if self.degree:
            kernel = (self.gamma * X @ self.support_.T + 1) ** self.degree
        else:
            kernel = np.exp(-self.gamma * cdist(X, self.support_, "sqeuclidean"))
        return kernel @ self.coef_ + self.intercept_


def inliers(features: np.ndarray) -> np.ndarray:
    """A mask of the rows that remain when the far ones are dropped again and again, but never most."""
    kept = np.ones(len(features), bool)
    while True:
        offsets = features - features[kept].mean(axis=0)
        precision = np.linalg.pinv(offsets[kept].T @ offsets[kept] / kept.sum(), 1e-10, hermitian=True)
        near = kept & (np.vecdot(offsets @ precision, offsets) <= FARTHEST)
        if near.sum() == kept.sum() or near.sum() <= len(features) / 2:
            return kept
        kept = near
