"""The four classifiers of Li et al. 2017. They take standardised features, (n_epochs, n_features)."""

import warnings
from itertools import combinations
from typing import Self

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist
from scipy.special import expit, log_expit
from sklearn.exceptions import ConvergenceWarning

from .epochs import decision_scores
from .estimator import Decoder


class SmallWorldNetwork(Decoder):
    """A deep, narrow tanh network in which the share `rewiring` of the links skips layers.

    It has a logistic output for each class, and is trained by back-propagation with Adam's steps.
    A layer's weights have a row for the bias and one for every earlier unit, 0 where there is no link.
    """

    def __init__(
        self,
        n_layers: int = 10,
        width: int = 8,
        rewiring: float = 0.1,
        decay: float = 0.01,
        n_steps: int = 300,
        seed: int = 0,
    ) -> None:
        self.n_layers = n_layers
        self.width = width
        self.rewiring = rewiring
        self.decay = decay
        self.n_steps = n_steps
        self.seed = seed

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_ = np.unique(y)
        targets = np.equal.outer(y, self.classes_).astype(float)
        self.weights_ = self._wire([X.shape[1], *[self.width] * self.n_layers, len(self.classes_)])
        links = [weights != 0 for weights in self.weights_]
        moments = [np.zeros((2, *weights.shape)) for weights in self.weights_]
        for step in range(1, self.n_steps + 1):
            gradients = self.gradients(X, targets)
            for weights, linked, gradient, moment in zip(
                self.weights_, links, gradients, moments, strict=True
            ):
                moment[0] += 0.1 * (gradient - moment[0])
                moment[1] += 0.001 * (gradient**2 - moment[1])
                spread = np.sqrt(moment[1] / (1 - 0.999**step)) + 1e-8
                weights -= 0.01 * linked * moment[0] / (1 - 0.9**step) / spread
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return decision_scores(log_expit(self._forward(X)[1]))

    def code(self, X: np.ndarray) -> np.ndarray:
        """Which outputs pass their threshold: (n_epochs, n_classes). Only a one-hot row names a class."""
        return self._forward(X)[1] > 0

    def loss(self, X: np.ndarray, targets: np.ndarray) -> float:
        """The outputs' cross-entropy for an epoch, plus the weight decay."""
        logits = self._forward(X)[1]
        penalty = sum(np.sum(weights[1:] ** 2) for weights in self.weights_)
        return float(-np.sum(log_expit((2 * targets - 1) * logits)) / len(X) + self.decay * penalty / 2)

    def gradients(self, X: np.ndarray, targets: np.ndarray) -> list[np.ndarray]:
        """The gradient of `loss` for each layer's weights."""
        units, logits = self._forward(X)
        error, blame = (expit(logits) - targets).T / len(X), np.zeros_like(units)
        gradients = []
        for weights in reversed(self.weights_):
            count = len(weights)
            gradient = units[:count] @ error.T
            gradient[1:] += self.decay * weights[1:]
            gradients.append(gradient)
            blame[:count] += weights @ error
            below = slice(count - self.width, count)
            error = blame[below] * (1 - units[below] ** 2)
        return gradients[::-1]

    def _forward(self, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The bias, inputs and hidden units as rows, and the outputs' logits (n_epochs, n_classes)."""
        *hidden, output = self.weights_
        units = np.ones((len(output), len(X)))
        units[1 : 1 + X.shape[1]] = X.T
        for weights in hidden:
            count = len(weights)
            units[count : count + self.width] = np.tanh(weights.T @ units[:count])
        return units, units.T @ output

    def _wire(self, sizes: list[int]) -> list[np.ndarray]:
        """Link each layer to the one before, then move some links' starts to units of earlier layers."""
        rng = np.random.default_rng(self.seed)
        layers = []
        for depth in range(1, len(sizes)):
            earlier, fan_in = sum(sizes[: depth - 1]), sizes[depth - 1]
            weights = np.zeros((1 + earlier + fan_in, sizes[depth]))
            weights[0] = rng.normal(0, 0.1, sizes[depth])
            for unit in weights[1:].T:
                starts = earlier + np.arange(fan_in)
                cut = np.flatnonzero(rng.random(fan_in) < self.rewiring)[:earlier]
                starts[cut] = rng.permutation(earlier)[: len(cut)]
                unit[starts] = rng.normal(0, fan_in**-0.5, fan_in)
            layers.append(weights)
        return layers


class RadialBasisNetwork(Decoder):
    """Gaussian units at k-means centres, read out by ridge regression on the one-hot class."""

    def __init__(self, n_centres: int = 20, ridge: float = 1.0, seed: int = 0) -> None:
        self.n_centres = n_centres
        self.ridge = ridge
        self.seed = seed

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        from sklearn.cluster import KMeans
        from sklearn.linear_model import Ridge

        self.classes_ = np.unique(y)
        count = min(self.n_centres, len(np.unique(X, axis=0)))
        self.centres_ = KMeans(count, random_state=self.seed).fit(X).cluster_centers_
        targets = np.equal.outer(y, self.classes_).astype(float)
        readout = Ridge(self.ridge).fit(_gaussian(X, self.centres_), targets)
        self.coef_, self.intercept_ = np.asarray(readout.coef_), np.asarray(readout.intercept_)
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return decision_scores(_gaussian(X, self.centres_) @ self.coef_.T + self.intercept_)


class Perceptron(Decoder):
    """One hidden layer of tanh units, trained by scikit-learn's back-propagation."""

    def __init__(self, width: int = 16, decay: float = 0.01, seed: int = 0) -> None:
        self.width = width
        self.decay = decay
        self.seed = seed

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        from sklearn.neural_network import MLPClassifier

        self.classes_, index = np.unique(y, return_inverse=True)
        network = MLPClassifier(
            (self.width,), "tanh", solver="lbfgs", alpha=self.decay * len(X), random_state=self.seed
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # the number of steps is fixed
            network.fit(X, index)
        self.coefs_, self.intercepts_ = list(network.coefs_), list(network.intercepts_)
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        logits = np.tanh(X @ self.coefs_[0] + self.intercepts_[0]) @ self.coefs_[1] + self.intercepts_[1]
        return logits[:, 0] if len(self.classes_) == 2 else logits


class LeastSquaresSVM(Decoder):
    """A Gaussian-kernel least-squares SVM for each pair of classes (Suykens & Vandewalle 1999).

    A class's score is its smallest margin against another, so a class that wins all its pairs wins.
    """

    def __init__(self, ridge: float = 1.0) -> None:
        self.ridge = ridge

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, index = np.unique(y, return_inverse=True)
        count = len(self.classes_)
        self.support_ = X.copy()
        self.coef_, self.intercept_ = np.zeros((len(X), count, count)), np.zeros((count, count))
        for first, second in combinations(range(count), 2):
            rows = np.flatnonzero(np.isin(index, (first, second)))
            kernel = _gaussian(X[rows], X[rows]) + self.ridge * np.eye(len(rows))
            sides = np.array([np.where(index[rows] == first, 1.0, -1.0), np.ones(len(rows))])
            for_targets, for_bias = linalg.solve(kernel, sides.T, assume_a="pos").T
            self.intercept_[first, second] = bias = for_targets.sum() / for_bias.sum()
            self.coef_[rows, first, second] = for_targets - bias * for_bias
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        margins = np.tensordot(_gaussian(X, self.support_), self.coef_, 1) + self.intercept_
        margins = margins - margins.transpose(0, 2, 1)
        return decision_scores(
            margins.min(axis=2, where=~np.eye(len(self.classes_), dtype=bool), initial=np.inf)
        )


def _gaussian(X: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """A kernel as wide as standardised features lie from their mean."""
    return np.exp(-cdist(X, centres, "sqeuclidean") / (2 * X.shape[1]))
