"""Logistic regression on block-diagonal matrices, with the sum of the weights' singular values bounded.

    minimise  mean log(1 + exp(−y (⟨W, X⟩ + b)))  subject to  ‖W‖* ≤ C      (Tomioka & Müller 2010)

Only W's diagonal blocks meet the data, and dropping the others never raises ‖W‖*. So a matrix is held as
its blocks, (n_blocks, n_rows, n_columns), with the narrower ones padded by zeros.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from scipy.special import expit

MOST_STEPS = 2000  # for each bound
CHECK_EVERY = 4  # steps


def project(blocks: np.ndarray, bound: float) -> np.ndarray:
    """The nearest matrix whose singular values sum to at most `bound`: all are lowered by the same amount."""
    squares, axes = np.linalg.eigh(blocks @ blocks.mT)  # several times quicker than an SVD
    values = np.sqrt(np.maximum(squares, 1e-300))
    totals = np.sort(values, axis=None)[::-1].cumsum()
    cut = ((totals - bound) / np.arange(1, len(totals) + 1)).max()
    if cut <= 0:
        return blocks
    return (axes * np.maximum(1 - cut / values, 0)[:, None]) @ (axes.mT @ blocks)


def solution_path(
    X: np.ndarray, second: np.ndarray, bounds: Iterable[float], tolerance: float = 1e-3
) -> Iterator[tuple[np.ndarray, float]]:
    """W and b for each bound, each found from the one before, to within about `tolerance` of the least loss.

    X is (n_trials, n_blocks, n_rows, n_columns), and `second` says which trials have y = +1. The method is
    accelerated projected gradient, restarted when it overshoots (O'Donoghue & Candès 2015).
    """
    shape, mean = X.shape[1:], X.mean(axis=0).ravel()
    centred = X.reshape(len(X), -1) - mean  # so that the bias and the weights can each take their own step
    step = 4 * len(X) / max(np.linalg.eigvalsh(centred @ centred.T)[-1], 1e-12)

    def gradient(weights: np.ndarray, bias: float) -> tuple[np.ndarray, float]:
        errors = (expit(centred @ weights.ravel() + bias) - second) / len(X)
        return (errors @ centred).reshape(shape), errors.sum()

    def gap(weights: np.ndarray, bias: float, bound: float) -> float:
        """Frank and Wolfe's limit on what other weights could gain, and the slope that the bias has left."""
        slope, bias_slope = gradient(weights, bias)
        steepest = math.sqrt(max(np.linalg.eigvalsh(slope @ slope.mT).max(), 0))
        return float(np.vdot(slope, weights)) + bound * steepest + abs(bias_slope)

    weights, bias = np.zeros(shape), 0.0
    for bound in bounds:
        ahead, bias_ahead, run = weights, bias, 0
        for count in range(1, MOST_STEPS + 1):
            slope, bias_slope = gradient(ahead, bias_ahead)
            new, new_bias = project(ahead - step * slope, bound), bias_ahead - 4 * bias_slope
            overshot = np.vdot(ahead - new, new - weights) / step + bias_slope * (new_bias - bias) > 0
            run = 0 if overshot else run + 1
            momentum = run / (run + 3)
            ahead, bias_ahead = new + momentum * (new - weights), new_bias + momentum * (new_bias - bias)
            weights, bias = new, new_bias
            if count % CHECK_EVERY == 0 and gap(weights, bias, bound) < tolerance:
                break
        yield weights, float(bias - mean @ weights.ravel())
