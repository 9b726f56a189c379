"""The 72 spectral and temporal features that Mobiny et al. take from each channel's window."""

from itertools import pairwise

import numpy as np
from scipy import fft

from .autoregression import burg

BANDS = ("delta", "theta", "alpha", "sigma", "beta")
EDGES = (0.5, 2, 4, 6, 8, 10, 12, 14, 16, 25, 35)  # Hz; each band is two sub-bands
RESOLUTION = 0.125  # Hz between the points of a spectrum
MEMORY = 0.1  # seconds that the spectrum's AR model spans, so that it resolves the same at any rate
BURG_ORDER = 9
COSINES = 30
BATCH = 512  # signals at a time, which keeps the work in the cache
TINY = 1e-60  # stands in for a power of 0; far below any real one, in any unit

# (kind, name), in the order of `window_features`.
FEATURES = (
    *(("relative_power", f"{low:g}-{high:g} Hz") for low, high in pairwise(EDGES)),
    *(("harmonic", f"{band} {what}") for what in ("centre", "width", "power") for band in BANDS),
    *(("slow_wave", band) for band in BANDS[:3]),
    *(("hjorth", name) for name in ("activity", "mobility", "complexity")),
    *(("shape", name) for name in ("skewness", "kurtosis")),
    *(("autoregression", f"lag {lag + 1}") for lag in range(BURG_ORDER)),
    *(("cosine", f"term {term}") for term in range(COSINES)),
)
# Powers and their ratios, which are far from Gaussian until their logarithm is taken.
POWERS = np.array(
    [
        kind in ("relative_power", "slow_wave") or name.endswith(("power", "activity"))
        for kind, name in FEATURES
    ]
)


def window_features(X: np.ndarray, sfreq: float) -> np.ndarray:
    """(..., 72) from (..., n_times). Those of a flat signal, or of a band above Nyquist, are constants."""
    signals = X.reshape(-1, X.shape[-1])
    batches = [_features(signals[start : start + BATCH], sfreq) for start in range(0, len(signals), BATCH)]
    return np.vstack(batches).reshape(*X.shape[:-1], len(FEATURES))


def _features(x: np.ndarray, sfreq: float) -> np.ndarray:
    centred = x - x.mean(axis=1, keepdims=True)
    cosines = np.asarray(fft.dct(x, norm="ortho"))[:, :COSINES]
    return np.hstack(
        [
            _spectral(centred, sfreq),
            _temporal(centred),
            burg(centred, BURG_ORDER),
            np.pad(cosines, [(0, 0), (0, COSINES - cosines.shape[1])]),
        ]
    )


def yule_walker(x: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Prediction-error filters [1, −a₁, …] and error variances of centred rows, by Levinson's recursion."""
    length = fft.next_fast_len(x.shape[1] + order, real=True)
    lagged = np.fft.irfft(np.abs(np.fft.rfft(x, length)) ** 2, length)[:, : order + 1].T / x.shape[1]
    filters, error = np.zeros((order + 1, len(x))), lagged[0] + TINY
    filters[0] = 1
    for step in range(1, order + 1):
        reflection = -np.einsum("ks,ks->s", filters[:step], lagged[step:0:-1]) / error
        filters[1 : step + 1] += reflection * filters[step - 1 :: -1]
        error = error * (1 - reflection**2)
    return filters.T, error


def _spectral(x: np.ndarray, sfreq: float) -> np.ndarray:
    filters, error = yule_walker(x, min(max(round(MEMORY * sfreq), 10), x.shape[1] // 3))
    grid = np.arange(EDGES[0] + RESOLUTION / 2, EDGES[-1], RESOLUTION)
    angles = 2 * np.pi / sfreq * np.outer(np.arange(filters.shape[1]), grid)
    level = 2 * error[:, None] / sfreq
    density = level / ((filters @ np.cos(angles)) ** 2 + (filters @ np.sin(angles)) ** 2) * (grid < sfreq / 2)

    in_part = np.searchsorted(EDGES, grid)[:, None] - 1 == np.arange(len(EDGES) - 1)
    in_band = in_part[:, ::2] | in_part[:, 1::2]
    parts, bands = density @ in_part, density @ in_band + TINY
    centre = density * grid @ in_band / bands
    width = np.sqrt(np.maximum(density * grid**2 @ in_band / bands - centre**2, 0))
    turn = np.exp(-2j * np.pi * centre / sfreq)
    response = np.polynomial.polynomial.polyval(turn, filters.T[..., None], tensor=False)
    at_centre = level / np.abs(response) ** 2 * (np.array(EDGES[:-1:2]) < sfreq / 2)
    slow_wave = bands[:, :3] / (bands[:, [1, 0, 0]] + bands[:, [2, 2, 1]])
    return np.hstack([parts / bands.sum(axis=1, keepdims=True), centre, width, at_centre, slow_wave])


def _temporal(x: np.ndarray) -> np.ndarray:
    activity, slope, bend = (np.diff(x, order).var(axis=1) + TINY for order in range(3))
    mobility = np.sqrt(slope / activity)
    squares = x * x
    skewness = np.mean(squares * x, axis=1) / activity**1.5
    kurtosis = np.mean(squares * squares, axis=1) / activity**2
    return np.column_stack([activity, mobility, np.sqrt(bend / slope) / mobility, skewness, kurtosis])
