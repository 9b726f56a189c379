"""From one window to its scores, the same live and when a switch is validated."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..protocols.events import IDLE
from .bank import LOUD
from .centre import Centre, power
from .commands import class_scores
from .estimator import Decoder
from .switch import evidence


class Scorer:
    """Re-centres windows, given in order, and scores them."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._centre = Centre(settings["centre"]) if settings["centre"] else None
        self._switch = "switch" in settings

    def __call__(
        self, estimator: Decoder, window: np.ndarray, *, self_paced: bool
    ) -> tuple[np.ndarray, bool]:
        """The score for each class, and whether the window may give a command.

        It may not if it holds an artefact, or if the estimator itself finds no class in it.
        """
        window = self._centre.whiten(window) if self._centre else window
        scores = class_scores(estimator, window[None])[0]
        if self._centre and self._switch:
            lead = evidence(scores, estimator.classes_.tolist().index(IDLE))
            self._centre.follow_idle(window, bool(lead < 0))
        elif self._centre:
            self._centre.follow(window, scores, self_paced=self_paced)
        loud = self._centre is not None and power(window) > LOUD**2
        idle = getattr(estimator, "idle", None)
        return scores, not (loud or (self_paced and idle is not None and idle(window[None])[0]))
