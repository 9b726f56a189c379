"""The time of one 40-target decision, against meegkit's ensemble TRCA: `python -m benchmarks.trca`.

All get the same simulated second of 9 channels, and filter it into the same 5 bands. Live, ours filters
samples as they arrive, so only the scoring comes between a trial's last sample and its decision.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from meegkit.trca import TRCA as PeerTRCA
from scipy.signal import sosfilt

from bciloop.decode.flicker_blend import FlickerBlend
from bciloop.decode.signal import band_pass
from bciloop.decode.trca import RATE, TRCA

BANDS = [(6.0, 90.0), (14.0, 90.0), (22.0, 90.0), (30.0, 90.0), (38.0, 90.0)]
TARGETS, CHANNELS, BLOCKS = 40, 9, 4


def milliseconds(decide: Callable[[np.ndarray], Any], trials: np.ndarray) -> float:
    """The median over trials."""
    times = []
    for trial in trials:
        start = time.perf_counter()
        decide(trial[None])
        times.append(time.perf_counter() - start)
    return 1000 * float(np.median(times))


def main() -> None:
    rng, y = np.random.default_rng(0), np.tile(np.arange(TARGETS), BLOCKS + 1)
    angles = np.outer(2 * np.pi * (8 + 0.2 * y), np.arange(RATE) / RATE) + 0.35 * np.pi * y[:, None]
    X = rng.standard_normal((CHANNELS, 1)) * (np.sin(angles) + 0.5 * np.sin(2 * angles))[:, None]
    X += 2 * rng.standard_normal(X.shape)
    filters = [band_pass(band, RATE, 4) for band in BANDS]

    def bank(trials: np.ndarray) -> np.ndarray:
        return np.stack([np.asarray(sosfilt(sos, trials)) for sos in filters], axis=1)

    peer: Any = PeerTRCA(RATE, [[(low, high), (low - 2, high + 10)] for low, high in BANDS], ensemble=True)
    peer.fit(X[TARGETS:].T.copy(), y[TARGETS:])
    test, labels = X[:TARGETS], np.array([f"key {key}" for key in y])
    theirs = milliseconds(lambda trial: peer.predict(trial.T), test)
    print(
        f"meegkit {theirs:6.2f} ms with filtering; {np.mean(peer.predict(test.T) == y[:TARGETS]):.0%} right"
    )
    targets = [{"label": f"key {key}", "frequency": 8 + 0.2 * key} for key in range(TARGETS)]
    for name, ours in {"trca": TRCA(), "auto": FlickerBlend(targets=targets, sfreq=RATE)}.items():
        start = time.process_time()
        ours.fit(bank(X[TARGETS:]), labels[TARGETS:])
        training = time.process_time() - start
        whole = milliseconds(lambda trial, ours=ours: ours.predict(bank(trial)), test)
        print(
            f"{name:7} {whole:6.2f} ms with filtering, {theirs / whole:.0f} times faster; "
            f"{milliseconds(ours.predict, bank(test)):.2f} ms without; "
            f"{ours.score(bank(test), labels[:TARGETS]):.0%} right; trained in {training:.1f} s"
        )


if __name__ == "__main__":
    main()
