"""The speed of Burg's method and of Faradji's search: `python -m benchmarks.autoregression [--full]`.

The signal is simulated: a run of 20 epochs or, with `--full`, the 360 of the paper, which takes minutes.
"""

import resource
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import lfilter
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from statsmodels.regression.linear_model import burg as peer_burg

from bciloop.decode.autoregression import burg
from bciloop.decode.channel_search import Cost
from bciloop.decode.faradji2019 import FOLDS, Faradji2019, inner_folds

CHANNELS, RATE, KEPT, ORDER, TOP = 29, 500, 7, 40, 136
WINDOWS = 46  # of 1 s, every 0.2 s, in an epoch of 10 s


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The result, and the CPU seconds that it took."""
    start = time.process_time()
    return work(*arguments), time.process_time() - start


def epochs(count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Windows, labels and trials. A quarter of the trials are commands."""
    rng = np.random.default_rng(0)
    X = np.empty((count, WINDOWS, CHANNELS, RATE))
    for trial in range(count):
        signal = lfilter([1], [1, -0.9 + 0.005 * (trial % 4 == 0)], rng.normal(size=(CHANNELS, 10 * RATE)))
        X[trial] = sliding_window_view(np.asarray(signal), RATE, axis=1)[:, :: RATE // 5].swapaxes(0, 1)
    trials = np.repeat(np.arange(count), WINDOWS)
    return X.reshape(-1, CHANNELS, RATE), np.where(trials % 4 == 0, "task", "rest"), trials


def compare_burg(X: np.ndarray) -> None:
    burg(X[:1], 2)  # compiles
    for order in (6, ORDER, TOP):
        ours, seconds = timed(burg, X, order)
        theirs, peer = timed(lambda order: [peer_burg(row, order)[0] for row in X], order)
        print(
            f"Burg, order {order}: {peer / seconds:.0f} times statsmodels' speed (target 25), "
            f"differing by {np.abs(ours - theirs).max():.0e} (target 1e-9)"
        )


def refitting(X: np.ndarray, y: np.ndarray, trials: np.ndarray) -> float:
    """The CPU seconds that scikit-learn would take for both selections, from one fold at four sizes."""
    features = np.stack([burg(X[:, row], ORDER) for row in range(CHANNELS)], axis=1)
    held = inner_folds((y == "task").astype(int), trials) == 0

    def refit(size: int) -> None:
        subset = features[:, :size].reshape(len(X), -1)
        peer = QuadraticDiscriminantAnalysis(priors=[0.5, 0.5], tol=0)
        peer.fit(subset[~held], y[~held]).predict(subset[held])

    refit(1)
    sizes = [1, 7, 17, 28]
    seconds = [timed(refit, size)[1] for size in sizes]
    # Each step's size of subset, and how many it tries.
    steps = [(size, size + 1) for size in range(KEPT, CHANNELS)]
    steps += [(size, CHANNELS + 1 - size) for size in range(1, KEPT + 1)]
    tried, counts = np.transpose(steps)
    return FOLDS * float(counts @ np.exp(np.interp(np.log(tried), np.log(sizes), np.log(seconds))))


class Timed(Faradji2019):
    """Times the selections, and takes the worst case: the order search never stops early."""

    def _select(
        self, X: np.ndarray, y: np.ndarray, folds: np.ndarray, cost: Cost, order: int
    ) -> dict[str, list[int]]:
        self.sets, self.selecting = timed(super()._select, X, y, folds, cost, order)
        return self.sets

    def _enough(self, cost: tuple[float, ...]) -> bool:
        return False


def main() -> None:
    full = "--full" in sys.argv
    X, y, trials = epochs(360 if full else 20)
    compare_burg(X[:40].reshape(-1, RATE))
    decoder, start = Timed(KEPT, sfreq=RATE), time.perf_counter()
    seconds = timed(decoder.fit, X, y, trials)[1]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(
        f"Search on {len(X)} windows, up to order {decoder.notes_['highest_order_tried']}: "
        f"{time.perf_counter() - start:.1f} s, {seconds:.1f} s of CPU (target 300), "
        f"{peak / 1e9:.2f} GB with the windows (target 4); channels {decoder.sets}",
        flush=True,
    )
    if full:
        peer = refitting(X, y, trials)
        print(
            f"Both selections: {decoder.selecting:.1f} s of CPU with the features; scikit-learn about "
            f"{peer:.0f} s without them, {peer / decoder.selecting:.0f} times as long (target 30), and "
            f"{peer / seconds:.0f} times our whole search"
        )


if __name__ == "__main__":
    main()
