"""Band power and coupling as features. Windows are (n_windows, n_bands, n_channels, n_times), in any unit."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from scipy import linalg

from .epochs import banded, class_means, decision_scores, several_classes
from .estimator import Decoder
from .tangent import matrix_function

RIDGE = 1e-3  # of the mean variance, added before whitening: an average reference leaves one axis empty
FLOOR = 0.05  # added to a window's whitened variances, since a short one has too few samples to fill them
LOUD = 4.0  # times the usual power, beyond which a window is taken for an artefact
METHODS = ("tangent", "csp")


def covariances(X: np.ndarray) -> np.ndarray:
    """(n_windows, n_bands, n_channels, n_channels) of band-passed windows. 3-D windows are one band."""
    X = banded(X)
    return X @ X.mT / X.shape[-1]


def mean_variance(matrices: np.ndarray) -> np.ndarray:
    """The mean of each diagonal, shaped to broadcast against the matrices."""
    return np.trace(matrices, axis1=-2, axis2=-1)[..., None, None] / matrices.shape[-1]


def robust_mean(matrices: np.ndarray) -> np.ndarray:
    """The mean over windows, in which none counts as more than `LOUD` times the median power."""
    power = np.maximum(mean_variance(matrices), np.finfo(float).tiny)
    return np.mean(matrices * np.minimum(power, LOUD * np.median(power, axis=0)) / power, axis=0)


def with_ridge(matrices: np.ndarray) -> np.ndarray:
    return matrices + (RIDGE * mean_variance(matrices) + np.finfo(float).tiny) * np.eye(matrices.shape[-1])


def whitening(reference: np.ndarray) -> np.ndarray:
    """The symmetric W for which W C W = I. Each output stays nearest to its own channel."""
    return matrix_function(with_ridge(reference), lambda values: values**-0.5)


def shrunk_lda(features: np.ndarray, index: np.ndarray, shrinkage: float) -> tuple[np.ndarray, np.ndarray]:
    """The weights and intercepts for equally likely classes, scaled to unit spread within a class."""
    means = class_means(features, index)
    noise, centre = features - means[index], means.mean(axis=0)
    scatter = noise.T @ noise
    scatter += (shrinkage * mean_variance(scatter) + 1e-12) * np.eye(len(scatter))
    weights = linalg.solve(scatter, (means - centre).T, assume_a="pos")
    weights /= max(float((noise @ weights).std()), 1e-12)
    return weights, -np.sum((means + centre).T * weights, axis=0) / 2


class FilterBank(Decoder):
    """Shrinkage LDA on each band's spatial covariance, by one of two `methods` or the mean of both.

    Both start from the contrasts Dₖ = mean(log C | class k) − mean(log C) of the whitened covariances C.
    Averaging logarithms keeps a few strong bursts from choosing the filters.

    - `tangent`: log C (Barachant et al. 2012) on the `n_components` leading axes of Σ Dₖ², each weighted by
      its contrast. Few trials cannot tell which of hundreds of entries matter, but can tell which axes do.
    - `csp`: the log power along the two extreme axes of each Dₖ: filter-bank common spatial patterns
      (Ang et al. 2008), one class against the rest.
    """

    def __init__(self, methods: Sequence[str] = METHODS, n_components: int = 8) -> None:
        self.methods = methods
        self.n_components = n_components

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, index = several_classes(y)
        if not self.methods or set(self.methods) - set(METHODS):
            raise ValueError(f"methods is {self.methods!r}; choose from {METHODS}.")
        raw = covariances(X)
        whitener = whitening(robust_mean(raw))
        logs = matrix_function(whitener @ raw @ whitener + FLOOR * np.eye(raw.shape[-1]), np.log)
        contrasts = class_means(logs, index)
        contrasts -= contrasts.mean(axis=0)

        strength, axes = np.linalg.eigh(np.sum(contrasts @ contrasts, axis=0))
        self.filters_ = axes[..., -self.n_components :].mT @ whitener
        emphasis = np.abs(strength[:, -self.n_components :]) ** 0.25
        extremes = np.linalg.eigh(contrasts[: 1 if len(contrasts) == 2 else None])[1][..., [0, -1]]
        self.csp_filters_ = np.concatenate(list(extremes.mT), axis=1) @ whitener

        self.coef_, self.intercept_ = {}, np.zeros(len(self.classes_))
        for method in self.methods:
            tangent = method == "tangent"
            scale = (emphasis[:, :, None] * emphasis[:, None]).reshape(-1, 1) if tangent else np.ones((1, 1))
            weights, intercept = shrunk_lda(self._features(X, method) * scale.T, index, 10 if tangent else 1)
            self.coef_[method] = weights * scale / len(self.methods)
            self.intercept_ += intercept / len(self.methods)
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        scores = self.intercept_
        for method, weights in self.coef_.items():
            scores = scores + self._features(X, method) @ weights
        return decision_scores(scores)

    def _features(self, X: np.ndarray, method: str) -> np.ndarray:
        X = banded(X)
        if method == "csp":
            sources = self.csp_filters_ @ X
            return np.log(np.vecdot(sources, sources) / X.shape[-1] + FLOOR).reshape(len(X), -1)
        logs = matrix_function(covariances(self.filters_ @ X), lambda values: np.log(np.abs(values) + FLOOR))
        return logs.reshape(len(X), -1)
