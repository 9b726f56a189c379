"""The compiled loops of `autoregression`, apart so that numba is imported only when they are needed."""

import numpy as np
from numba import njit

# Sums may be reordered, which lets them use vector instructions.
compiled = njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})


@compiled
def _centre(row: np.ndarray, out: np.ndarray) -> None:
    """Remove the mean so that a flat row becomes exactly 0."""
    total, first = 0.0, row[0]
    for t in range(len(row)):
        out[t] = row[t] - first
    for t in range(len(row)):
        total += out[t]
    mean = total / len(row)
    for t in range(len(row)):
        out[t] -= mean


@compiled
def burg_rows(rows: np.ndarray, order: int) -> np.ndarray:
    count, length = rows.shape
    result = np.zeros((count, order))
    forward, backward = np.empty(length), np.empty(length)
    for row in range(count):
        _centre(rows[row], forward)
        for t in range(length):
            backward[t] = forward[t]
        for lag in range(order):
            ahead = forward[lag + 1 :]
            cross, power = 0.0, 0.0
            for t in range(len(ahead)):
                cross += ahead[t] * backward[t]
                power += ahead[t] * ahead[t] + backward[t] * backward[t]
            if power == 0:
                break
            result[row, lag] = reflection = 2 * cross / power
            for t in range(len(ahead)):
                early, late = backward[t], ahead[t]
                ahead[t] = late - reflection * early
                backward[t] = early - reflection * late
    return result


@compiled
def levinson_rows(rows: np.ndarray, known: int, order: int) -> np.ndarray:
    """In place, raise the weights in the first `known` columns to `order`, by the reflections after them."""
    for row in rows:
        for lag in range(known, order):
            reflection = row[lag]
            for low in range((lag + 1) // 2):
                near, far = row[low], row[lag - 1 - low]
                row[low] = near - reflection * far
                row[lag - 1 - low] = far - reflection * near
    return rows


@compiled
def lagged_products(rows: np.ndarray, order: int) -> np.ndarray:
    """For each row, the sums of products of its lags 0 to `order`."""
    count, length = rows.shape
    result, signal = np.empty((count, order + 1, order + 1)), np.empty(length)
    for row in range(count):
        _centre(rows[row], signal)
        for i in range(order + 1):
            for j in range(i + 1):
                first, second, total = signal[order - i :], signal[order - j :], 0.0
                for t in range(length - order):
                    total += first[t] * second[t]
                result[row, i, j] = result[row, j, i] = total
    return result


@compiled
def lms_rows(rows: np.ndarray, order: int, speed: float) -> np.ndarray:
    count, length = rows.shape
    result, signal = np.zeros((count, order)), np.empty(length)
    for row in range(count):
        _centre(rows[row], signal)
        weights, variance = result[row], 0.0
        for t in range(length):
            variance += signal[t] * signal[t] / length
        if variance == 0:
            continue
        for t in range(order, length):
            error, power = signal[t], 0.0
            for lag in range(order):
                error -= weights[lag] * signal[t - 1 - lag]
                power += signal[t - 1 - lag] * signal[t - 1 - lag]
            # A step beyond 1 / power overshoots, and in a burst the weights would diverge.
            step = error / max(variance / speed, power)
            for lag in range(order):
                weights[lag] += step * signal[t - 1 - lag]
    return result
