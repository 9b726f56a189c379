"""What the decoder hears at the moment."""

import math
from collections.abc import Sequence

from ....protocols.events import of_type
from ...rules import Frame


def latest_shares(frame: Frame, earlier: dict[str, float]) -> dict[str, float]:
    """Each class's probability in the frame's last `meter` event; with none, the `earlier` ones."""
    if not (meters := of_type(frame.decisions, "meter")):
        return earlier
    return dict(zip(meters[-1].items, map(float, str(meters[-1].extra["shares"]).split()), strict=True))


class Meter:
    """Follows the decoder's `meter` events smoothly, with a time constant of `lag` seconds."""

    def __init__(self, classes: Sequence[str], period: float, lag: float) -> None:
        self._chance, self._step = 1 / len(classes), 1 - math.exp(-period / lag)
        self._shares = dict.fromkeys(classes, self._chance)
        self._heard = dict(self._shares)

    def follow(self, frame: Frame) -> dict[str, float]:
        """Each class's level on this frame: 0 at or under an even share, and 1 when certain."""
        self._heard = latest_shares(frame, self._heard)
        for label, share in self._shares.items():
            self._shares[label] += self._step * (self._heard.get(label, 0.0) - share)
        return {
            label: max(share - self._chance, 0) / (1 - self._chance) for label, share in self._shares.items()
        }
