"""Covariance matrices as features. Epochs are (n_epochs, n_channels, n_times), in any unit."""

from collections.abc import Callable
from functools import cache
from typing import Self

import numpy as np
from scipy import linalg

from .estimator import Decoder, two_classes
from .lda import inverse_scale, spatial_covariance

FLOOR = 0.01  # added to the variances of an epoch, which are near 1, so that a flat one has a logarithm


def matrix_function(matrices: np.ndarray, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """`function` applied to the eigenvalues of symmetric (..., n, n) matrices."""
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(values)[..., None, :]) @ vectors.mT


def tangent_vectors(covariances: np.ndarray, whitener: np.ndarray) -> np.ndarray:
    """The upper triangle of log(W C W), where W is the reference to the power −1/2 (Barachant et al. 2012).

    (n_epochs, n, n) becomes (n_epochs, n (n + 1) / 2), weighted so that lengths are Riemannian distances.
    """
    rows, columns, weights = _triangle(len(whitener))
    return matrix_function(whitener @ covariances @ whitener, np.log)[:, rows, columns] * weights


@cache
def _triangle(size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    rows, columns = np.triu_indices(size)
    return rows, columns, np.where(rows == columns, 1, np.sqrt(2))


def xdawn_filters(evoked: np.ndarray, covariance: np.ndarray, n_filters: int) -> np.ndarray:
    """The (n_filters, n_channels) filters w that maximise wᵀ P Pᵀ w / wᵀ C w (Rivet et al. 2009).

    P is the `evoked` response and C the `covariance` of the signal. Each filter's output has unit variance.
    """
    return linalg.eigh(np.atleast_2d(np.cov(evoked)), covariance)[1][:, ::-1][:, :n_filters].T


class XdawnTangent(Decoder):
    """Logistic regression on xDAWN covariances in the tangent space (Barachant & Congedo 2014).

    Each epoch is spatially filtered and stacked under the filtered mean response, so that its covariance
    holds both its likeness to that response and its own power. `ridge` is as in `ToeplitzLDA`, and `C`
    is the inverse of the regression's penalty.
    """

    def __init__(self, n_filters: int = 4, ridge: float = 0.001, C: float = 0.3) -> None:
        self.n_filters = n_filters
        self.ridge = ridge
        self.C = C

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        from sklearn.linear_model import LogisticRegression

        self.classes_, second = two_classes(y)
        scale = inverse_scale(X.std(axis=(0, 2)))
        scaled = X * scale[:, None]
        covariance = spatial_covariance(scaled - scaled.mean(axis=2, keepdims=True))
        covariance += self.ridge * len(scale) * np.eye(len(scale))
        evoked = scaled[second].mean(axis=0) - scaled[~second].mean(axis=0)
        filters = xdawn_filters(evoked, covariance, self.n_filters)
        self.filters_, self.prototypes_ = filters * scale, filters @ evoked
        covariances = self._covariances(X)
        self.whitener_ = matrix_function(covariances.mean(axis=0), lambda values: values**-0.5)
        regression = LogisticRegression(C=self.C, class_weight="balanced", max_iter=1000)
        regression.fit(tangent_vectors(covariances, self.whitener_), second)
        self.coef_, self.intercept_ = regression.coef_[0], float(np.ravel(regression.intercept_)[0])
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return tangent_vectors(self._covariances(X), self.whitener_) @ self.coef_ + self.intercept_

    def _covariances(self, X: np.ndarray) -> np.ndarray:
        stacked = np.concatenate([self.prototypes_[None].repeat(len(X), axis=0), self.filters_ @ X], axis=1)
        stacked -= stacked.mean(axis=2, keepdims=True)
        return stacked @ stacked.mT / X.shape[2] + FLOOR * np.eye(stacked.shape[1])
