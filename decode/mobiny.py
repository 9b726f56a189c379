"""The twelve-class mental-task decoder of Mobiny, Arbabi & Abbasian Najafabadi."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from .epochs import first_band, several_classes
from .estimator import Decoder
from .features import FEATURES, POWERS, window_features
from .fisher import FisherBayes
from .ica import ica_cleaning
from .selection import LEFT_OUT, PHYSIOLOGIC, evolved_channels, orthogonal_ranking, physiologic_channels

SELECTIONS = ("physiologic", "defs")
RANKED = 50
FLAT = 1e-9  # of the training signal's size; rounding noise lies below it
EXTREME = 0.5  # per cent of training windows, at each end, whose features are clipped


class Mobiny(Decoder):
    """ICA cleaning, 72 features a channel, whitening, LDA and quadratic Bayes.

    Windows are broadband: (n_windows, n_channels, n_times), or 4-D, of which the first band is used.
    `channels` names their rows. `notes_` says what was removed and chosen, and which features tell most.
    """

    def __init__(
        self, selection: str = "physiologic", sfreq: float = 500.0, channels: Sequence[str] | None = None
    ) -> None:
        self.selection = selection
        self.sfreq = sfreq
        self.channels = channels

    def fit(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray | None = None) -> Self:
        """`groups` numbers each window's trial, so that inner folds keep trials whole."""
        X, groups = first_band(X), None if groups is None else np.asarray(groups)
        names = [str(name) for name in (range(X.shape[1]) if self.channels is None else self.channels)]
        if self.selection not in SELECTIONS:
            raise ValueError(f"selection is {self.selection!r}; use one of {', '.join(SELECTIONS)}.")
        if len(names) != X.shape[1]:
            raise ValueError(f"channels has {len(names)} names, and the windows have {X.shape[1]} channels.")
        self.classes_, index = several_classes(y)

        cleaning, removed = ica_cleaning(X, self.sfreq, names)
        cleaning /= X.std() or 1
        if self.selection == "defs":
            features = self._features(cleaning @ X)
            clipped = np.clip(features, *_limits(features))
            chosen = evolved_channels(clipped, index, groups, _kept(len(names)))
            features = features[:, chosen]
        else:
            chosen = physiologic_channels(names)
            features = self._features(cleaning[chosen] @ X)
        self.cleaning_, self.limits_ = cleaning[chosen], _limits(features)
        vectors = np.clip(features, *self.limits_).reshape(len(X), -1)
        self.classifier_ = FisherBayes().fit(vectors, y, groups)
        self.notes_ = {
            "removed_components": [{"kind": kind, "channel": names[row]} for kind, row in removed],
            **_ranking_notes(vectors, index, [names[row] for row in chosen]),
        }
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        features = np.clip(self._features(self.cleaning_ @ first_band(X)), *self.limits_)
        return self.classifier_.decision_function(features.reshape(len(X), -1))

    def _features(self, cleaned: np.ndarray) -> np.ndarray:
        cleaned[np.ptp(cleaned, axis=-1) < FLAT] = 0
        features = window_features(cleaned, self.sfreq)
        features[..., POWERS] = np.log(features[..., POWERS] + FLAT**2)
        return features


def _limits(features: np.ndarray) -> np.ndarray:
    return np.percentile(features, [EXTREME, 100 - EXTREME], axis=0)


def _kept(count: int) -> int:
    """The paper's 15 channels of 19, or the same share of a smaller cap."""
    return min(len(PHYSIOLOGIC), math.ceil(count * len(PHYSIOLOGIC) / len(PHYSIOLOGIC + LEFT_OUT)))


def _ranking_notes(vectors: np.ndarray, index: np.ndarray, channels: list[str]) -> dict[str, Any]:
    ranking = []
    for column, separation in orthogonal_ranking(vectors, index, RANKED):
        row, feature = divmod(column, len(FEATURES))
        kind, name = FEATURES[feature]
        ranking.append({"channel": channels[row], "kind": kind, "name": name, "separation": separation})
    return {
        "channels": channels,
        "ranking": ranking,
        "ranking_by_kind": dict(Counter(each["kind"] for each in ranking).most_common()),
        "ranking_by_channel": dict(Counter(each["channel"] for each in ranking).most_common()),
    }


MOBINY = {
    "bands": [(0.5, 100.0)],
    "design": "fir",
    "notch": 50.0,
    "window": 1.0,
    "stride": 0.5,
    "rate": None,
}
RECIPES: dict[str, tuple[Decoder, dict[str, Any]]] = {
    "mobiny": (Mobiny(), MOBINY),
    "mobiny-defs": (Mobiny("defs"), MOBINY),
}
