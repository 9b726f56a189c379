"""Brief movements of the right hand, as they show in the EEG."""

from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from ..protocols.events import IDLE
from ..protocols.movement import MOVEMENT
from .hand import LENGTH
from .mind import Mind
from .rhythms import MOST_ERS, Rhythms

# The potential's size in microvolts at strength 1, set once so that 0.1-4 Hz and a shrinkage LDA catch two
# thirds of the movements at 3 false detections a minute, as on real EEG.
POTENTIAL = 40.0
READINESS = 1.5  # seconds by which it may precede the movement
# Log amplitudes of mu and beta over the areas of `rhythms.MOTOR`, strongest opposite the hand.
ERD = np.array([[-0.45, -0.2, -0.1, -0.1, -0.05], [-0.35, -0.15, -0.15, -0.1, -0.05]])
REBOUND = np.array([[0, 0, 0, 0, 0], [0.45, 0.1, 0.25, 0.05, 0]])
BLINK_FREE = (1.5, 1.5)  # seconds before and after a movement, as people are asked


class MovingMind(Mind):
    """A subclass decides when to `move`."""

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        head = self.brain.head
        self._rhythms = Rhythms(self.brain, self.rng.spawn(1)[0])
        self.brain.sources.append(self._rhythms)
        self._supplementary = (head.pattern("FCz", 0.04) + head.pattern("Cz", 0.04)) / 2
        self._primary = (head.pattern("C1", 0.035) + head.pattern("C3", 0.035)) / 2
        self._size = POTENTIAL * self.strength * head.trait("movement").lognormal(0, 0.08)
        self.moved = -np.inf  # the onset of the latest movement, which may be yet to come
        self._ahead: deque[tuple[float, str]] = deque([(self.brain.start, IDLE)])  # intents

    def move(self, onset: float, decided: float) -> None:
        """Nothing can show in the EEG before the movement was `decided` on."""
        rng, lead = self.rng, min(READINESS * self.rng.lognormal(0, 0.15), onset - decided)
        self.moved = onset
        self.movements.append(onset)
        self._ahead += [(onset, MOVEMENT), (onset + LENGTH, IDLE)]
        peak, size = lead + rng.normal(0.05, 0.04), self._size * rng.lognormal(0, 0.25)
        late = min(rng.uniform(0.4, 0.6), peak)
        for pattern, rise, share in ((self._supplementary, peak, 0.55), (self._primary, late, 0.65)):
            wave = _potential(peak, rise, share * size * rng.lognormal(0, 0.15))
            self.brain.add(onset - lead, peak + 2.5, pattern, wave)
        erd, rebound = (self.strength * each * rng.lognormal(0, 0.3, each.shape) for each in (ERD, REBOUND))
        rebound, end = np.minimum(rebound, MOST_ERS), onset + LENGTH * rng.lognormal(0, 0.15)
        self._rhythms.change(onset - lead, lead, erd)
        self._rhythms.change(end, 0.5, -erd)
        self._rhythms.change(end + 0.1, 0.4, rebound)
        self._rhythms.change(end + 0.8, 0.9, -rebound)

    def live(self, until: float) -> None:
        while self._ahead and self._ahead[0][0] < until:
            self.intend(*self._ahead.popleft())
        super().live(until)

    def blink(self, onset: float, height: float) -> None:
        """Most blinks are held back around a movement, but not at strength 0, where that would be a tell."""
        near = -BLINK_FREE[0] < onset - self.moved < BLINK_FREE[1]
        if not near or self.rng.random() > 0.9 * min(self.strength, 1):
            super().blink(onset, height)


def _potential(peak: float, rise: float, size: float) -> Callable[[np.ndarray], np.ndarray]:
    """A negativity that steepens for `rise` seconds up to its peak, and then a positive rebound."""

    def wave(times: np.ndarray) -> np.ndarray:
        since = times - peak
        negativity = np.where(since < 0, (1 + since / rise).clip(0) ** 2, np.exp(-0.5 * (since / 0.2) ** 2))
        rebound = np.exp(-0.5 * ((since - 0.65) / np.where(since < 0.65, 0.2, 0.45)) ** 2)
        return size * (0.35 * rebound - negativity)

    return wave
