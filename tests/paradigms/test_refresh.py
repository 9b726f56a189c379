import math

import numpy as np
import pytest

from bciloop.paradigms.refresh import measure_period


class Monitor:
    """Flips on a virtual clock, which wait for the refresh if there is a `rate`."""

    def __init__(self, rate, work=0.001, dropped=0.0):
        self.rate, self.work, self.dropped = rate, work, dropped
        self.now, self.rng = 0.0, np.random.default_rng(0)

    def sleep(self, seconds):
        self.now += seconds

    def flip(self):
        self.now += self.work
        if self.rate:
            self.now = (math.ceil(self.now * self.rate) + (self.rng.random() < self.dropped)) / self.rate
        self.now += self.rng.exponential(0.0001)
        return self.now


@pytest.mark.parametrize("rate", [59.94, 60, 74.97, 143.86, 240])
@pytest.mark.parametrize("dropped", [0, 0.1])
def test_the_rate_is_measured_unrounded(rate, dropped):
    monitor = Monitor(rate, dropped=dropped)
    assert 1 / measure_period(monitor.flip, monitor.sleep) == pytest.approx(rate, rel=2e-4)


@pytest.mark.parametrize("work", [0.0005, 0.0055, 1 / 60, 0.08])
def test_steady_drawing_is_not_taken_for_vsync(work):
    monitor = Monitor(None, work)
    assert measure_period(monitor.flip, monitor.sleep) is None
