"""Each key's luminance on each refresh of a trial."""

import numpy as np

from .settings import FlickerProtocol


class Waves:
    def __init__(self, protocol: FlickerProtocol, period: float) -> None:
        targets, self._flicker, self._period = protocol.targets(), protocol.flicker, period
        self._bit_rate = targets[0].bit_rate
        self._bits = np.array([[int(bit) for bit in target.code] for target in targets], float)
        responses = np.array([(target.frequency or 0, target.phase) for target in targets])
        self._frequencies, self._phases = responses.T / self._flicker.responses_per_cycle

    def at(self, refresh: int) -> np.ndarray:
        """From 0 to 1, `refresh` refreshes after the trial's first flip."""
        if self._bit_rate:
            # The bit at the middle of the frame, so that 59.94 and 60.05 Hz both show one bit a frame.
            bit = int((refresh + 0.5) * self._period * self._bit_rate)
            wave = self._bits[:, bit % self._bits.shape[1]]
        else:
            cycles = self._frequencies * refresh * self._period + self._phases / (2 * np.pi)
            if self._flicker.wave == "square":
                wave = (cycles + 1e-9) % 1 < 0.5  # an edge that falls on a refresh always goes one way
            else:
                wave = (1 + np.sin(2 * np.pi * cycles)) / 2
        return 0.5 + self._flicker.contrast * (wave - 0.5)
