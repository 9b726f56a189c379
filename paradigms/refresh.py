"""Measuring how often a screen refreshes, and whether flips wait for it."""

import time
from collections.abc import Callable

import numpy as np

SLOWEST, FASTEST = 20.0, 600.0  # Hz
STEADY_SHARE = 0.6  # of flips that must come on time


def measure_period(flip: Callable[[], float], sleep: Callable[[float], None] = time.sleep) -> float | None:
    """Seconds between refreshes, or None where flips do not wait for one. `flip` returns its time.

    Slow drawing gives steady flips too. But only flips that wait for the screen keep their pace when the
    program idles for part of each frame.
    """

    def flip_times(count: int, idle: float = 0.0) -> np.ndarray:
        times = []
        for _ in range(count):
            if idle:
                sleep(idle)
            times.append(flip())
        return np.array(times)

    flip_times(10)  # a new window's first flips are erratic
    rough = float(np.median(np.diff(flip_times(20))))
    if not 1 / FASTEST < rough < 1 / SLOWEST:
        return None
    if not 0.85 < np.median(np.diff(flip_times(20, rough * 0.4))) / rough < 1.15:
        return None
    times = flip_times(90)
    frames = np.diff(times) / rough
    if np.mean(abs(frames - 1) < 0.15) < STEADY_SHARE:
        return None
    # Medians ignore dropped frames and late wake-ups; spans of many frames average out the clock's jitter.
    period = float(np.median(np.diff(times)))
    for stride in (5, len(times) // 2):
        spans = times[stride:] - times[:-stride]
        period = float(np.median(spans / np.round(spans / period).clip(1)))
    return period
