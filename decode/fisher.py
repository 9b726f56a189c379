"""Whitening, Fisher's projection and a quadratic Bayes classifier, for many features and few trials."""

from collections.abc import Iterator
from typing import Self

import numpy as np
from scipy import linalg

from .epochs import class_means, decision_scores, several_classes
from .estimator import Decoder

LEAST_SHRINKAGE = 0.01
LEAST_GAIN = 0.05  # keeps the classes' order when held-out trials show no separation


class FisherBayes(Decoder):
    """Classifies feature vectors by one Gaussian a class, in the n_classes − 1 dimensions of LDA.

    With many features, training windows project far more tidily than new ones. So the Gaussians' spread
    and their distance apart come from trials held out of the projection. Priors are equal.
    """

    def fit(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray | None = None) -> Self:
        self.classes_, index = several_classes(y)
        self.centre_, self.projection_ = discriminants(X, index)
        projected = (X - self.centre_) @ self.projection_
        unseen = projected.copy()
        for held in trial_folds(index, groups, 5):
            centre, projection = discriminants(X[~held], index[~held])
            unseen[held] = (X[held] - centre) @ projection
        means = class_means(projected, index)
        gain = np.sum(means * class_means(unseen, index)) / max(np.sum(means**2), 1e-12)
        self.means_ = np.clip(gain, LEAST_GAIN, 1) * means

        residuals = unseen - self.means_[index]
        size = residuals.shape[1]
        pooled = residuals.T @ residuals / len(X)
        pooled += (1e-6 * np.trace(pooled) + 1e-12) * np.eye(size)
        covariances = []
        for label in range(len(means)):
            own = residuals[index == label]
            trials = len(own if groups is None else np.unique(groups[index == label]))
            prior = size + 10  # the pooled covariance counts as this many trials
            covariances.append((trials * own.T @ own / len(own) + prior * pooled) / (trials + prior))
        self.whiteners_ = np.linalg.inv(np.linalg.cholesky(covariances))
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        offsets = (X - self.centre_) @ self.projection_ - self.means_[:, None]
        distances = np.sum((offsets @ self.whiteners_.mT) ** 2, axis=2).T
        scores = np.linalg.slogdet(self.whiteners_)[1] - distances / 2
        return decision_scores(scores)


def discriminants(X: np.ndarray, index: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centre, and the projection Σ⁻¹(μₖ − centre) for each class but the last.

    That is whitening by the within-class Σ (Ledoit-Wolf), then projecting on the whitened class means.
    It spans LDA's subspace, and unlike eigenvectors its axes mean the same in every fold.
    """
    from sklearn.covariance import ledoit_wolf_shrinkage

    means = class_means(X, index)
    centre, residuals = means.mean(axis=0), X - means[index]
    spread = np.maximum(residuals.std(axis=0), 1e-3 * X.std(axis=0))
    scale = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 1e-9 * np.abs(centre))
    residuals *= scale
    targets = ((means[:-1] - centre) * scale).T
    count, size = X.shape
    shrinkage = float(np.clip(ledoit_wolf_shrinkage(residuals, assume_centered=True), LEAST_SHRINKAGE, 1))
    residuals *= np.sqrt((1 - shrinkage) / count)
    if size <= count:
        weights = linalg.solve(residuals.T @ residuals + shrinkage * np.eye(size), targets, assume_a="pos")
    else:  # Woodbury's identity leaves a system the size of the windows
        gram = residuals @ residuals.T + shrinkage * np.eye(count)
        weights = (
            targets - residuals.T @ linalg.solve(gram, residuals @ targets, assume_a="pos")
        ) / shrinkage
    return centre, weights * scale[:, None]


def trial_folds(index: np.ndarray, groups: np.ndarray | None, count: int) -> Iterator[np.ndarray]:
    """Masks of held-out rows: consecutive whole trials of each class, never all of a class.

    A class with one trial, or with no `groups`, is cut into stretches of consecutive windows.
    """
    folds = np.full(len(index), -1)
    for label in range(index.max() + 1):
        rows = np.flatnonzero(index == label)
        trials = rows if groups is None or len(np.unique(groups[rows])) == 1 else groups[rows]
        distinct, order = np.unique(trials, return_inverse=True)
        if len(distinct) > 1:
            folds[rows] = order * count // len(distinct)
    return (folds == fold for fold in np.unique(folds[folds >= 0]))
