"""The signals and matched filters of Fatourechi 2008. Time is the last axis."""

import numpy as np
from scipy import signal

MU = (8.0, 12.0)
SLOW = 4.0  # Hz, under which the movement's potential lies
FILTER = 0.25  # seconds: 32 taps at 128 Hz
REACH = 0.0625  # seconds that a match may be early or late


def n_taps(sfreq: float) -> int:
    return round(FILTER * sfreq)


def low_pass(X: np.ndarray, sfreq: float) -> np.ndarray:
    """What is under 4 Hz, shorter by the filter's length."""
    return _convolved(X, np.asarray(signal.firwin(n_taps(sfreq), SLOW, fs=sfreq)))


def band_power(X: np.ndarray, band: tuple[float, float], sfreq: float) -> np.ndarray:
    """The band's square, shorter by the filter's length."""
    taps = np.asarray(signal.firwin(n_taps(sfreq), band, pass_zero=False, fs=sfreq))
    return _convolved(X, taps - taps.mean()) ** 2  # so short a filter would let an offset through


def _convolved(X: np.ndarray, taps: np.ndarray) -> np.ndarray:
    return signal.fftconvolve(X, taps.reshape(*[1] * (X.ndim - 1), -1), "valid", axes=-1)


def lagged(templates: np.ndarray, sfreq: float) -> np.ndarray:
    """Rows, (..., n_lags, n_times), whose product with a signal is its covariance with the template.

    The lags rise from −`REACH` to `REACH`, and only overlapping samples count.
    """
    n_times, reach = templates.shape[-1], round(REACH * sfreq)
    padded = np.zeros((*templates.shape[:-1], n_times + 2 * reach))
    padded[..., reach : reach + n_times] = (templates - templates.mean(axis=-1, keepdims=True)) / n_times
    rows = np.lib.stride_tricks.sliding_window_view(padded, n_times, axis=-1)[..., ::-1, :]
    return rows - rows.mean(axis=-1, keepdims=True)  # which centres the signal


def peaks(correlograms: np.ndarray) -> np.ndarray:
    """In place of the last axis, its height and how many samples after the middle that is."""
    late = correlograms.argmax(axis=-1) - correlograms.shape[-1] // 2
    return np.stack([correlograms.max(axis=-1), late], axis=-1)


def standard_scale(features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centre and the factor that standardise each column. A constant one becomes 0."""
    centre, spread = features.mean(axis=0), features.std(axis=0)
    return centre, np.divide(1, spread, out=np.zeros_like(spread), where=spread > 1e-9 * np.abs(centre))
