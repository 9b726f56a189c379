"""The mental-task decoders of Huan & Palaniappan 2004."""

from typing import Any, Self

import numpy as np

from .autoregression import adaptive, burg, least_squares, towards_rate
from .epochs import first_band, several_classes
from .estimator import Decoder
from .lda import PooledLDA, inverse_scale
from .networks import Perceptron

RATE = 250.0  # Hz, the paper's
ESTIMATORS = {"burg": burg, "ls": least_squares, "aar": adaptive}
SEGMENTS = 5


class Huan2004(Decoder):
    """Each channel's autoregressive coefficients, standardised, and LDA unless a `classifier` is given.

    Windows are (n_windows, n_channels, n_times), or 4-D with one band. `method` is burg, ls or aar.
    If `segmented`, the features are the estimates from the window's first fifth, two fifths, and so on.
    """

    def __init__(
        self,
        method: str = "burg",
        segmented: bool = False,
        classifier: Decoder | None = None,
        order: int = 6,
        sfreq: float = RATE,
    ) -> None:
        self.method = method
        self.segmented = segmented
        self.classifier = classifier
        self.order = order
        self.sfreq = sfreq

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_ = several_classes(y)[0]
        features = self.features(X)
        self.mean_, self.scale_ = features.mean(axis=0), inverse_scale(features.std(axis=0))
        self.classifier_ = (self.classifier or PooledLDA()).fresh()
        self.classifier_.fit((features - self.mean_) * self.scale_, np.asarray(y))
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return self.classifier_.decision_function((self.features(X) - self.mean_) * self.scale_)

    def features(self, X: np.ndarray) -> np.ndarray:
        """(n_windows, n_features), by segment, then channel, then lag."""
        X = towards_rate(first_band(X), self.sfreq, RATE)[0]
        parts = range(1, SEGMENTS + 1) if self.segmented else [SEGMENTS]
        estimate = ESTIMATORS[self.method]
        segments = [X[..., : X.shape[2] * part // SEGMENTS] for part in parts]
        return np.hstack([estimate(segment, self.order).reshape(len(X), -1) for segment in segments])


SETTINGS = {"bands": None, "rate": None, "window": 0.5, "stride": 0.5}
RECIPES: dict[str, tuple[Decoder, dict[str, Any]]] = {
    f"huan2004{estimator}{form}{ending}": (Huan2004(method, bool(form), classifier), SETTINGS)
    for estimator, method in {"": "burg", "-ls": "ls", "-aar": "aar"}.items()
    for form in ("", "-segmented")
    for ending, classifier in {"": None, "-mlp": Perceptron(20)}.items()
}
