"""Splitting a matrix into a low-rank part and sparse errors (Candès et al. 2011; Zhang et al. 2016)."""

import numpy as np

STEPS = 25  # by which the parts sum to the whole within about a millionth
GROWTH = 1.5  # of the penalty, each step
TINY = np.finfo(float).tiny


def shrink(values: np.ndarray, by: float | np.ndarray) -> np.ndarray:
    return values - np.clip(values, -by, by)


def shrink_singular_values(X: np.ndarray, by: float) -> np.ndarray:
    """Through the shorter side's Gram matrix, which is several times faster than an SVD."""
    if X.shape[0] > X.shape[1]:
        return shrink_singular_values(X.T, by).T
    power, axes = np.linalg.eigh(X @ X.T)
    kept = 1 - by / np.sqrt(np.maximum(power, by**2))
    return (axes * kept) @ axes.T @ X


def split(
    X: np.ndarray, alpha: float = 1.0, beta: float | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A, B and E that sum to X, and minimise ‖A‖* + α ‖E‖₁ + β Σᵢⱼ ‖Bᵢ − Bⱼ‖².

    So A has low rank, B's rows are alike, and E is sparse. Without `beta`, B is 0: robust PCA. α is
    `alpha` / √(longer side), and β applies to X scaled to a largest singular value of 1. The method is the
    inexact augmented Lagrangian: one update of each part, then of the multiplier.
    """
    gram = X @ X.T if X.shape[0] <= X.shape[1] else X.T @ X
    scale = np.sqrt(np.maximum(np.linalg.eigvalsh(gram)[-1], TINY))
    X = X / scale
    alpha, penalty = alpha / max(X.shape) ** 0.5, 1.25
    multiplier = X / max(np.abs(X).max() / alpha, 1)
    low = shared = sparse = np.zeros_like(X)
    for _ in range(STEPS):
        target = X + multiplier / penalty
        if beta is not None:
            rest = target - low - sparse
            mean = rest.mean(axis=0)
            shared = mean + (rest - mean) * (penalty / (penalty + 4 * beta * X.shape[0]))
            target -= shared
        sparse = shrink(target - low, alpha / penalty)
        target -= sparse
        low = shrink_singular_values(target, 1 / penalty)
        multiplier = penalty * (target - low)
        penalty *= GROWTH
    return low * scale, shared * scale, sparse * scale


def row_space(low: np.ndarray) -> np.ndarray:
    """Orthonormal rows that span a low-rank matrix's, down to what `split` resolves."""
    power, axes = np.linalg.eigh(low @ low.T)
    present = power > 1e-7 * power[-1]
    return (axes[:, present] / np.sqrt(power[present])).T @ low


def robust_coordinates(X: np.ndarray, basis: np.ndarray, steps: int = 10) -> np.ndarray:
    """Where new rows lie in a `row_space`, once their own sparse errors are set aside (Huber regression)."""
    coordinates = X @ basis.T
    for _ in range(steps):
        residual = X - coordinates @ basis
        sparse = shrink(residual, 2 * np.median(np.abs(residual), axis=-1, keepdims=True))
        coordinates = (X - sparse) @ basis.T
    return coordinates
