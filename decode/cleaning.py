"""Cleaning by regression on the EOG, learnt once from training windows and then a fixed matrix."""

import numpy as np


def regression_cleaning(X: np.ndarray, references: np.ndarray) -> np.ndarray:
    """The matrix C such that C @ X lacks all that least squares can predict from `references` @ X.

    X is high-passed (n_windows, n_channels, n_times), and `references` is (n_references, n_channels).
    """
    samples = X.swapaxes(0, 1).reshape(X.shape[1], -1)
    shares = np.linalg.lstsq((references @ samples).T, samples.T, rcond=1e-6)[0].T
    cleaning = np.eye(X.shape[1]) - shares @ references
    return np.where(np.abs(cleaning) > 1e-9, cleaning, 0.0)  # so that a reference itself is left flat
