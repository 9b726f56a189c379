"""The motor-imagery decoder of Li, Zhang, Xue & Wang 2017, and the variants that they compare it with."""

from typing import Self

import numpy as np

from .components import (
    common_average,
    component_scores,
    log_variance_shares,
    one_versus_rest_csp,
    temporal_ica,
)
from .epochs import banded, several_classes
from .estimator import Decoder
from .lda import inverse_scale
from .networks import LeastSquaresSVM, Perceptron, RadialBasisNetwork, SmallWorldNetwork

# Of the paper's bands, those of the mu and beta rhythms. A prototype of order 5 is a band-pass of order 10.
LI2017 = {
    "bands": [(float(low), low + 2.0) for low in range(8, 30, 2)],
    "design": "cheby1",
    "order": 5,
    "window": 2.0,
    "rate": 64.0,
}


class Li2017(Decoder):
    """Characteristic components, temporal-structure ICA, one-versus-rest CSP and a classifier.

    Epochs are (n_epochs, n_bands, n_channels, n_times), or 3-D for one band, in any unit. A component is one
    band of one channel against the common average, and the `n_components` with the highest r² are kept.
    CSP gives `n_filters` for each class. The `classifier` is the small-world network unless one is given.
    """

    def __init__(
        self, classifier: Decoder | None = None, ica: bool = True, n_components: int = 10, n_filters: int = 2
    ) -> None:
        self.classifier = classifier
        self.ica = ica
        self.n_components = n_components
        self.n_filters = n_filters

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        X, y = banded(X), np.asarray(y)
        self.classes_ = several_classes(y)[0]
        self.r_squared_ = component_scores(X, y)
        best = np.argsort(-self.r_squared_, axis=None, kind="stable")[: self.n_components]
        self.bands_, self.channels_ = np.unravel_index(best, self.r_squared_.shape)
        components = self._components(X)
        if not components.any():
            raise ValueError("The channels in X are flat, or all the same.")
        unmixing = temporal_ica(components) if self.ica else np.eye(len(best))
        self.filters_ = one_versus_rest_csp(unmixing @ components, y, self.n_filters) @ unmixing
        features = log_variance_shares(self.filters_ @ components)
        self.mean_, self.scale_ = features.mean(axis=0), inverse_scale(features.std(axis=0))
        self.classifier_ = (self.classifier or SmallWorldNetwork()).fresh()
        self.classifier_.fit((features - self.mean_) * self.scale_, y)
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return self.classifier_.decision_function(self._features(X))

    def idle(self, X: np.ndarray) -> np.ndarray:
        """For each epoch, whether the network's code is not one-hot. The other classifiers are never idle."""
        if not isinstance(self.classifier_, SmallWorldNetwork):
            return np.zeros(len(X), bool)
        return self.classifier_.code(self._features(X)).sum(axis=1) != 1

    def _components(self, X: np.ndarray) -> np.ndarray:
        return (X[:, self.bands_, self.channels_] - common_average(X)[:, self.bands_, 0]).astype(float)

    def _features(self, X: np.ndarray) -> np.ndarray:
        return (log_variance_shares(self.filters_ @ self._components(banded(X))) - self.mean_) * self.scale_


# The estimators by their names in the table of decoders. All take the settings LI2017.
CHAINS = {
    "li2017": Li2017(),
    "li2017-rbf": Li2017(RadialBasisNetwork()),
    "li2017-mlp": Li2017(Perceptron()),
    "li2017-lssvm": Li2017(LeastSquaresSVM()),
}
