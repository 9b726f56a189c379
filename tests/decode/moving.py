"""Windows of made-up EEG, some of which hold a movement."""

import numpy as np
from scipy import signal

RATE = 128.0


def movement_windows(seed, n_movements=25, n_channels=2, strength=1.0, span=(-1.25, 1.0), rate=RATE):
    """X in volts, y and groups. Each movement is followed by three windows of rest.

    In the first channel alone, a movement brings a slow negative wave and quietens 10 and 24 Hz.
    """
    rng = np.random.default_rng(seed)
    times = span[0] + np.arange(round((span[1] - span[0]) * rate)) / rate
    moving = np.arange(4 * n_movements) % 4 == 0
    X = rng.standard_normal((len(moving), n_channels, len(times)))
    X += signal.lfilter([0.2], [1, -0.9], rng.standard_normal(X.shape))
    event = strength * moving[:, None, None] * (np.arange(n_channels) == 0)[:, None]
    for frequency in (10, 24):
        rhythm = 2 * np.sin(2 * np.pi * (frequency * times + rng.random((*X.shape[:2], 1))))
        X += rhythm * (1 - 0.9 * event * np.exp(-((times / 0.4) ** 2))) * (frequency < rate / 2)
    X -= 4 * event * np.exp(-((times / 0.25) ** 2))
    return 1e-5 * X, np.where(moving, "movement", "rest"), np.arange(len(moving)) // 8
