"""The spatial steps of Li et al. 2017. Epochs are band-passed, so their means are taken as 0."""

from itertools import combinations

import numpy as np
from scipy import linalg

ICA_SAMPLES = 10_000  # residuals beyond this many are thinned out evenly


def component_scores(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """r² of log power against class, averaged over all pairs of classes: (n_bands, n_channels).

    X is (n_epochs, n_bands, n_channels, n_times), and power is taken against the common average.
    """
    power = np.array([np.mean((epoch - common_average(epoch)) ** 2, axis=-1) for epoch in X])
    power = np.log(np.maximum(power, max(1e-12 * power.max(), np.finfo(power.dtype).tiny)))
    scores = []
    for pair in combinations(np.unique(y), 2):
        rows = np.isin(y, pair)
        side = (y[rows] == pair[0]) - np.mean(y[rows] == pair[0])
        centred = power[rows] - power[rows].mean(axis=0)
        spread = np.maximum(np.sum(centred**2, axis=0), 1e-12) * (side @ side)
        scores.append(np.tensordot(side, centred, 1) ** 2 / spread)
    return np.mean(scores, axis=0)


def common_average(X: np.ndarray) -> np.ndarray:
    """The mean of the channels in (..., n_channels, n_times), or 0 for a lone one, which it would erase."""
    return X.mean(axis=-2, keepdims=True) * (X.shape[-2] > 1)


def sphering_matrix(covariance: np.ndarray) -> np.ndarray:
    """P with P C Pᵀ = I, having a row for each dimension that the signal really has."""
    power, axes = linalg.eigh(covariance)
    present = power > 1e-9 * power[-1]
    return (axes[:, present] / np.sqrt(power[present])).T


def autoregression_residuals(X: np.ndarray, order: int) -> np.ndarray:
    """What a least-squares vector AR model leaves of (n_epochs, n_signals, n_times): (n_signals, n)."""
    spans = np.lib.stride_tricks.sliding_window_view(X, order + 1, axis=-1)
    count = spans.shape[0] * spans.shape[2]
    epochs, times = np.divmod(np.linspace(0, count - 1, min(count, ICA_SAMPLES)).astype(int), spans.shape[2])
    chosen = spans[epochs, :, times]
    past, present = chosen[..., :-1].reshape(len(chosen), -1), chosen[..., -1]
    return (present - past @ np.linalg.lstsq(past, present)[0]).T


def temporal_ica(X: np.ndarray, order: int = 2, max_steps: int = 200) -> np.ndarray:
    """The unmixing (n_sources, n_signals) whose sources have the most independent AR residuals.

    A least-squares AR model of the sources W x leaves W times the residuals of x, so one fit serves every W.
    The natural gradient of the residuals' mutual information is (I − E[φ(e) eᵀ]) W, with φ(e) = e ± tanh e as
    their tails are heavy or light (Lee, Girolami & Sejnowski 1999). Sources have unit variance.
    """
    covariance = np.tensordot(X, X, ([0, 2], [0, 2])) / (len(X) * X.shape[2])
    sphering = sphering_matrix(covariance)
    residuals = autoregression_residuals(sphering @ X, order)
    count = residuals.shape[1]
    unmixing = sphering_matrix(residuals @ residuals.T / count)
    for _ in range(max_steps):
        errors = unmixing @ residuals
        squashed = np.tanh(errors)
        tails = np.mean(1 - squashed**2, axis=1) * np.mean(errors**2, axis=1) - np.mean(
            squashed * errors, axis=1
        )
        gradient = (
            np.eye(len(errors)) - (errors + np.sign(tails)[:, np.newaxis] * squashed) @ errors.T / count
        )
        if (largest := np.abs(gradient).max()) < 1e-4:
            break
        unmixing += 0.4 / max(largest, 1) * gradient @ unmixing
    return unmixing / np.linalg.norm(unmixing, axis=1, keepdims=True) @ sphering


def one_versus_rest_csp(X: np.ndarray, y: np.ndarray, n_filters: int) -> np.ndarray:
    """For each class in turn, the `n_filters` rows that give it the largest share of the variance."""
    covariances = X @ X.transpose(0, 2, 1)
    traces = np.trace(covariances, axis1=1, axis2=2)
    covariances /= np.where(traces > 0, traces, 1)[:, np.newaxis, np.newaxis]
    means = np.array([covariances[y == label].mean(axis=0) for label in np.unique(y)])
    sphering = sphering_matrix(means.sum(axis=0))
    axes = [linalg.eigh(sphering @ mean @ sphering.T)[1][:, ::-1][:, :n_filters] for mean in means]
    return np.hstack(axes).T @ sphering


def log_variance_shares(X: np.ndarray) -> np.ndarray:
    """log(varᵢ / Σ var) of epochs (n_epochs, n_signals, n_times)."""
    variances = np.maximum(np.mean(X**2, axis=-1), np.finfo(float).tiny)
    return np.log(variances) - np.log(variances.sum(axis=1, keepdims=True))
