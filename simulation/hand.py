"""The virtual participant's hand on the movement switch."""

from collections import deque

import numpy as np

from ..protocols.switch import Switch

LENGTH = 0.5  # seconds that a movement takes
MUSCLE, MUSCLE_AT_REST = 120.0, 3.0  # microvolts RMS


class Hand:
    """Works the switch whatever the participant's strength: a muscle is no brain signal."""

    def __init__(self, switch: Switch, rng: np.random.Generator) -> None:
        self._rng, self.has_electrode = rng, switch.source == "emg"
        self._text = {"key": switch.key.lower(), "marker": switch.value or "1"}.get(switch.source)
        self.presses = bool(self._text)
        self._presses: deque[float] = deque()
        self._bursts: deque[float] = deque(maxlen=4)

    def move(self, onset: float) -> None:
        self._bursts.append(onset)
        if self._text:
            self._presses.append(onset)

    def take_presses(self, until: float) -> list[tuple[str, float]]:
        """The key's name or the marker's value, and the time, of each press that has fallen due."""
        presses = []
        while self._text and self._presses and self._presses[0] <= until:
            presses.append((self._text, self._presses.popleft()))
        return presses

    def emg(self, stamps: np.ndarray) -> np.ndarray:
        """In microvolts."""
        size = np.full(len(stamps), MUSCLE_AT_REST)
        for onset in self._bursts:
            size += np.interp(stamps - onset, [0, 0.03, LENGTH / 2, LENGTH], [0, MUSCLE, MUSCLE, 0])
        return (size * self._rng.standard_normal(len(stamps))).astype(np.float32)
