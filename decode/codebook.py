"""Nearest neighbours among a few vectors of each class, placed by k-means and moved by Kohonen's LVQ3."""

from typing import Self

import numpy as np
from scipy.cluster.vq import kmeans
from scipy.spatial.distance import cdist

from .estimator import Decoder, two_classes

RATE, WINDOW, EPSILON = 0.03, 0.3, 0.1
PASSES, BATCH = 4, 16


class Codebook(Decoder):
    """For two classes of features of about unit size, with at most `size` vectors each."""

    def __init__(self, size: int = 3, n_neighbours: int = 1) -> None:
        self.size = size
        self.n_neighbours = n_neighbours

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, second = two_classes(y)
        rng = np.random.default_rng(0)
        books = [_centres(own, self.size, rng) for own in (X[~second], X[second])]
        self.vectors_, self.second_ = (
            np.vstack(books),
            np.repeat([False, True], [len(each) for each in books]),
        )
        order = np.concatenate([rng.permutation(len(X)) for _ in range(PASSES)])
        for start in range(0, len(order), BATCH):
            rows, rate = order[start : start + BATCH], RATE * (1 - start / len(order))
            self.vectors_ += rate * lvq3_moves(self.vectors_, self.second_, X[rows], second[rows])
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        """The log ratio of the distances at which each class would have a majority of the neighbours."""
        distances = cdist(X, self.vectors_) + 1e-6
        sides = distances[:, ~self.second_], distances[:, self.second_]
        rank = min(self.n_neighbours // 2, *(side.shape[1] - 1 for side in sides))
        first, second = (np.sort(side, axis=1)[:, rank] for side in sides)
        return np.log(first / second)


def _centres(X: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    return X if len(X) <= size else kmeans(X, size, iter=1, thresh=1e-3, rng=rng)[0]


def lvq3_moves(vectors: np.ndarray, labels: np.ndarray, X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The sum of the examples' pulls on each vector. Only an example's two nearest vectors feel it.

    If one is of its class and it lies near their border, that one is drawn and the other pushed.
    If both are of its class, both are drawn a little.
    """
    distances, rows = cdist(X, vectors), np.arange(len(X))[:, None]
    nearest = distances.argsort(axis=1, kind="stable")[:, :2]
    (near, far), right = distances[rows, nearest].T, labels[nearest] == y[:, None]
    border = (right[:, 0] != right[:, 1]) & (near > far * (1 - WINDOW) / (1 + WINDOW))
    pulls = np.zeros_like(distances)
    pulls[rows, nearest] = border[:, None] * (2 * right - 1) + EPSILON * right.all(axis=1, keepdims=True)
    return pulls.T @ X - pulls.sum(axis=0)[:, None] * vectors
