"""The classifiers of Long, Wang & Yu (2017), for trials that hold both an ERP and a change of rhythm.

A trial is (n_channels, n_times + n_channels): its mean ERP, and then its covariance in the motor band.
"""

from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
from scipy import linalg, stats

from .estimator import Decoder, two_classes
from .spectral_norm import solution_path
from .tangent import matrix_function

ERP, IMAGERY = BOTH = "erp", "imagery"
RIDGE = 1e-6  # of the mean variance, for an average reference or a repeated channel
CSP_PAIRS = 3
ENTER, LEAVE, MOST_FEATURES = 0.10, 0.15, 60  # of stepwise LDA (Krusienski et al. 2006)
TRIALS_PER_FEATURE = 5  # the fewest; else stepwise LDA goes on until it fits the noise exactly


def halves(X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ERPs and the covariances."""
    return X[..., : -X.shape[-2]], X[..., -X.shape[-2] :]


def stratified_folds(second: np.ndarray, count: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The rows to train and to test on. Each class is cut into stretches of neighbouring trials."""
    from sklearn.model_selection import StratifiedKFold

    return StratifiedKFold(min(count, int(np.bincount(second).min()))).split(second, second)


def _power(covariance: np.ndarray, exponent: float) -> np.ndarray:
    return matrix_function(_ridged(covariance), lambda values: values**exponent)


def _ridged(covariance: np.ndarray) -> np.ndarray:
    return covariance + (RIDGE * np.diag(covariance).mean() + 1e-100) * np.eye(len(covariance))


def _mean_covariance(X: np.ndarray) -> np.ndarray:
    """Between the rows of each matrix."""
    centred = X - X.mean(axis=-1, keepdims=True)
    return np.mean(centred @ centred.mT, axis=0) / X.shape[-1]


class DualSpectral(Decoder):
    """One logistic classifier of the `blocks`, whose weights' singular values sum to at most C.

    The ERP is multiplied on each side by its mean covariance to the power −1/4, and the covariance by its
    mean to the power −1/2, after which its `logarithm` may be taken. Each block gets a total variance of 1.
    C is the one of `bounds` with the best held-out "accuracy" or "loss", and the smallest in a tie.
    """

    def __init__(
        self,
        blocks: Sequence[str] = BOTH,
        bounds: Sequence[float] = tuple(tenths / 10 for tenths in range(1, 100, 2)),
        folds: int = 10,
        criterion: str = "accuracy",
        logarithm: bool = False,
    ) -> None:
        self.blocks = blocks
        self.bounds = bounds
        self.folds = folds
        self.criterion = criterion
        self.logarithm = logarithm

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, second = two_classes(y)
        bounds = sorted(self.bounds)
        costs = sum(self._costs(X, second, bounds, *fold) for fold in stratified_folds(second, self.folds))
        self.bound_ = bounds[int(np.argmin(costs))]
        self.weights_, self.bias_ = next(solution_path(self._fit_scales(X), second, [self.bound_], 1e-5))
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return self._whitened(X).reshape(len(X), -1) @ (self.weights_ / self.spreads_).ravel() + self.bias_

    def _costs(
        self, X: np.ndarray, second: np.ndarray, bounds: Sequence[float], train: np.ndarray, test: np.ndarray
    ) -> np.ndarray:
        path = solution_path(self._fit_scales(X[train]), second[train], bounds)
        unseen = self._whitened(X[test]) / self.spreads_
        margins = np.array([np.tensordot(unseen, W, 3) + b for W, b in path]) * np.where(second[test], 1, -1)
        return np.sum(margins <= 0 if self.criterion == "accuracy" else np.logaddexp(0, -margins), axis=1)

    def _fit_scales(self, X: np.ndarray) -> np.ndarray:
        """Learn the whitening and each block's spread, and return X with both applied."""
        erps, covariances = halves(X)
        self.spatial_ = {
            ERP: _power(_mean_covariance(erps), -1 / 4),
            IMAGERY: _power(covariances.mean(axis=0), -1 / 2),
        }
        self.temporal_ = _power(_mean_covariance(erps.mT), -1 / 4)
        whitened = self._whitened(X)
        self.spreads_ = np.sqrt(whitened.var(axis=0).sum(axis=(1, 2), keepdims=True)) + 1e-100
        return whitened / self.spreads_

    def _whitened(self, X: np.ndarray) -> np.ndarray:
        erps, covariances = halves(X)
        covariances = self.spatial_[IMAGERY] @ covariances @ self.spatial_[IMAGERY]
        if self.logarithm:
            covariances = matrix_function(covariances, lambda values: np.log(np.maximum(values, 1e-3)))
        parts = {ERP: self.spatial_[ERP] @ erps @ self.temporal_, IMAGERY: covariances}
        padded = np.zeros((len(X), len(self.blocks), X.shape[1], max(erps.shape[1:])))
        for index, name in enumerate(self.blocks):
            padded[:, index, :, : parts[name].shape[-1]] = parts[name]
        return padded


def stepwise(features: np.ndarray, target: np.ndarray) -> list[int]:
    """The columns that forward and backward steps of least squares keep, and at least one."""
    features, target = features - features.mean(axis=0), target - target.mean()
    features = features / (np.linalg.norm(features, axis=0) + 1e-100)
    most = max(min(MOST_FEATURES, len(target) // TRIALS_PER_FEATURE), 1)
    kept: list[int] = []
    for _ in range(4 * most):
        basis = np.linalg.qr(features[:, kept]).Q
        left, errors = features - basis @ (basis.T @ features), target - basis @ (basis.T @ target)
        sizes = np.sum(left**2, axis=0)
        gains = (errors @ left) ** 2 / np.where(sizes > 1e-9, sizes, np.inf)
        freedom = len(target) - len(kept) - 2
        noise = max(errors @ errors - gains.max(), 1e-12) / freedom
        if kept and (len(kept) == most or stats.f.sf(gains.max() / noise, 1, freedom) > ENTER):
            break
        kept.append(int(gains.argmax()))
        inverse = np.linalg.pinv(features[:, kept])
        losses = (inverse @ target) ** 2 / (np.sum(inverse**2, axis=1) + 1e-100)
        if len(kept) > 1 and stats.f.sf(losses.min() / noise, 1, freedom) > LEAVE:
            del kept[int(losses.argmin())]
    return kept


class SeparateLDA(Decoder):
    """The mean of the scores of one shrinkage LDA for each of the `blocks`.

    Imagery gives the log power along its common spatial patterns. The ERP gives all its samples, or with
    `select` those that stepwise regression keeps, which then get no shrinkage.
    """

    def __init__(self, blocks: Sequence[str] = BOTH, select: bool = False) -> None:
        self.blocks = blocks
        self.select = select

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

        self.classes_, second = two_classes(y)
        erps, covariances = halves(X)
        axes = linalg.eigh(covariances[second].mean(axis=0), _ridged(covariances.mean(axis=0)))[1].T
        axes = axes[np.sum(axes @ covariances.mean(axis=0) * axes, axis=1) > 0.5]  # not the ridge's own
        self.filters_ = np.vstack([axes[:CSP_PAIRS], axes[CSP_PAIRS:][-CSP_PAIRS:]])
        samples = erps.reshape(len(X), -1)
        self.kept_ = np.array(stepwise(samples, second * 1.0) if self.select else range(samples.shape[1]))
        self.weights_, self.bias_ = [], 0.0
        for name in self.blocks:
            shrinkage = None if self.select and name == ERP else "auto"
            lda: Any = LinearDiscriminantAnalysis("lsqr", shrinkage).fit(self._features(X, name), second)
            self.weights_.append(lda.coef_[0] / len(self.blocks))
            self.bias_ += lda.intercept_[0] / len(self.blocks)
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        pairs = zip(self.blocks, self.weights_, strict=True)
        return np.sum([self._features(X, name) @ weights for name, weights in pairs], axis=0) + self.bias_

    def _features(self, X: np.ndarray, name: str) -> np.ndarray:
        erps, covariances = halves(X)
        if name == ERP:
            return erps.reshape(len(X), -1)[:, self.kept_]
        return np.log(np.maximum(np.sum(self.filters_ @ covariances * self.filters_, axis=-1), 1e-12))


# Bands are in Hz. The ERP is read at `rate` from a flash to `window` s, and the rhythm at `motor_rate`.
PAPER = {
    "band": (0.1, 20.0),
    "order": (1, 4),
    "window": 0.6,
    "rate": 60.0,
    "motor_band": (8.0, 30.0),
    "motor_rate": 100.0,
}
RECIPES: dict[str, tuple[Decoder, dict[str, Any]]] = {
    # Power varies by factors, so its logarithm suits a linear classifier. The loss chooses C more steadily
    # than a count of errors does, and a higher edge keeps drift out of the ERP.
    "auto": (
        DualSpectral(
            bounds=tuple(2 ** (half / 2) for half in range(-2, 11)), criterion="loss", logarithm=True
        ),
        PAPER | {"band": (0.5, 16.0), "rate": 40.0},
    ),
    "long2017": (DualSpectral(), PAPER),
    "ds-imagery": (DualSpectral((IMAGERY,)), PAPER),
    "ds-erp": (DualSpectral((ERP,)), PAPER),
    "csp": (SeparateLDA((IMAGERY,)), PAPER),
    "swlda": (SeparateLDA((ERP,), select=True), PAPER),
    "prob": (SeparateLDA(), PAPER),
}
