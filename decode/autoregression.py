"""Autoregressive models of many windows at once.

Each estimator takes (..., n_times) and gives (..., order): the weights that predict a sample from those
1, 2, … samples before it, after the window's mean is removed. A flat window gives zeros.
"""

from collections.abc import Iterator

import numpy as np

from ..protocols.errors import UserError


def burg(X: np.ndarray, order: int) -> np.ndarray:
    """Burg's estimate, which is always a stable model."""
    return next(burg_orders(reflections(X, order), range(order, order + 1)))


def reflections(X: np.ndarray, order: int) -> np.ndarray:
    """Burg's reflection coefficients. The first few of them are the model of that lower order."""
    from .autoregression_loops import burg_rows

    return burg_rows(_rows(X, order), order).reshape(*X.shape[:-1], order)


def burg_orders(lattice: np.ndarray, orders: range) -> Iterator[np.ndarray]:
    """The weights at each of these rising orders, from `reflections`, which are overwritten."""
    from .autoregression_loops import levinson_rows

    rows, known = lattice.reshape(-1, lattice.shape[-1]), 0
    for order in orders:
        yield levinson_rows(rows, known, order)[:, :order].copy().reshape(*lattice.shape[:-1], order)
        known = order


def least_squares(X: np.ndarray, order: int) -> np.ndarray:
    """The weights with the least squared error of forward prediction."""
    from .autoregression_loops import lagged_products

    products = lagged_products(_rows(X, order), order)
    past, target = products[:, 1:, 1:], products[:, 1:, :1]
    # A trace of ridge gives an answer for a flat window or a pure tone.
    ridge = 1e-14 * np.trace(products, axis1=1, axis2=2)[:, None, None] + 1e-300
    return np.linalg.solve(past + ridge * np.eye(order), target).reshape(*X.shape[:-1], order)


def adaptive(X: np.ndarray, order: int, speed: float = 0.02) -> np.ndarray:
    """Where least-mean-squares updates lead from zero by the window's end. A step is `speed` / variance."""
    from .autoregression_loops import lms_rows

    return lms_rows(_rows(X, order), order, speed).reshape(*X.shape[:-1], order)


def _rows(X: np.ndarray, order: int) -> np.ndarray:
    if not 0 < order < X.shape[-1]:
        raise UserError(
            f"An autoregressive model of order {order} does not fit {X.shape[-1]} samples; "
            "use a longer window or a higher sampling rate."
        )
    return np.require(X, float, ["C", "W"]).reshape(-1, X.shape[-1])


def towards_rate(X: np.ndarray, sfreq: float, rate: float) -> tuple[np.ndarray, float]:
    """Windows sampled at twice `rate` or more, slowed by averaging neighbours; and their new rate."""
    step = int(sfreq // rate)
    if step < 2:
        return X, sfreq
    return X[..., X.shape[-1] % step :].reshape(*X.shape[:-1], -1, step).mean(axis=-1), sfreq / step
