"""Quadratic discriminants with equal priors, validated on many sets of channels without refitting.

Features are (n_windows, n_channels, order), and classes are numbered from 0. The misfit of a window to a
class is −2 log likelihood, up to a constant: its squared Mahalanobis distance plus the log determinant.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import linalg
from scipy.linalg import blas, lapack

from .epochs import class_means

OVERLAP = 5  # windows that share a sample, and so count as one
RIDGE = 1e-8  # of a feature's variance; lets bridged channels through

# From the class given to each window, a cost that sorts the best first.
Cost = Callable[[np.ndarray], tuple[float, ...]]


def needed_shrinkage(n_windows: int, n_features: int) -> float:
    """0 with as many independent windows as features, rising to 1 with none."""
    return max(0.0, 1 - n_windows / (OVERLAP * n_features))


class Moments:
    """Each class's sums and products in each fold, from which any fold's training statistics follow."""

    def __init__(self, features: np.ndarray, y: np.ndarray, folds: np.ndarray) -> None:
        self.flat, self.order = features.reshape(len(y), -1), features.shape[2]
        self._y, self._folds, self._names = y, folds, np.unique(folds)
        self._origins = class_means(self.flat, y)
        self._counts = np.zeros((len(self._names), len(self._origins)))
        self._sums = np.empty((len(self._names), *self._origins.shape))
        self._products = np.empty((*self._sums.shape, self.flat.shape[1]))
        for fold, label in np.ndindex(self._counts.shape):
            rows = self.flat[(folds == self._names[fold]) & (y == label)]
            rows -= self._origins[label]
            self._counts[fold, label], self._sums[fold, label] = len(rows), rows.sum(axis=0)
            np.matmul(rows.T, rows, out=self._products[fold, label])

    def gaussians(
        self, shrinkage: float | None, n_channels: int | None = None, without: int | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The classes' means and covariances, `without` one fold.

        Shrinkage is towards a covariance that the classes share and in which channels are independent, so
        a subset's covariance is still a sub-block. None takes what is needed for `n_channels`.
        """
        used, size = (self._names != without).astype(float), self.flat.shape[1]
        counts = np.maximum(used @ self._counts, 1)
        shifts = np.tensordot(used, self._sums, 1) / counts[:, None]
        covariances = np.tensordot(used, self._products, 1)
        for covariance, shift, count in zip(covariances, shifts, counts, strict=True):
            covariance -= np.outer(count * shift, shift)
            covariance /= count
        if shrinkage is None:
            shrinkage = needed_shrinkage(counts.min(), n_channels * self.order if n_channels else size)
        shared = _own_blocks(covariances, self.order).mean(axis=0)
        variances = shared * np.eye(self.order)
        shared += needed_shrinkage(counts.sum(), self.order) * (variances - shared)
        covariances *= 1 - shrinkage
        blocks = _own_blocks(covariances, self.order)
        blocks += shrinkage * shared + RIDGE * variances + 1e-12 * np.eye(self.order)
        return self._origins + shifts, covariances

    def held_out(
        self, shrinkage: float | None, n_channels: int | None = None
    ) -> Iterator[tuple[int, np.ndarray, np.ndarray, np.ndarray]]:
        """For each fold and class: the class, the fold's rows, them less its mean, and its covariance."""
        for name in self._names:
            rows = np.flatnonzero(self._folds == name)
            for label, (mean, covariance) in enumerate(
                zip(*self.gaussians(shrinkage, n_channels, name), strict=True)
            ):
                centred = self.flat[rows]
                centred -= mean
                yield label, rows, centred, covariance

    def predictions(self, shrinkage: float | None) -> np.ndarray:
        """The class that each window is given when its fold is held out."""
        misfits = np.empty((len(self._origins), len(self.flat)))
        for label, rows, centred, covariance in self.held_out(shrinkage):
            misfits[label, rows] = misfit(centred, whitener(covariance))
        return misfits.argmin(axis=0)

    def select(self, n_channels: int, cost: Cost, shrinkage: float | None, *, backward: bool) -> list[int]:
        """Drop the channel that is missed least, or add the one that helps most, until there are so many."""
        untouched, moved = list(range(self.flat.shape[1] // self.order)), []
        if n_channels >= len(untouched):
            return untouched
        parts = [
            (label, rows, _Sweep(centred, covariance, self.order, backward))
            for label, rows, centred, covariance in self.held_out(shrinkage, None if backward else n_channels)
        ]
        while len(untouched if backward else moved) != n_channels:
            misfits = np.empty((len(untouched), len(self.flat), len(self._origins)))
            for label, rows, sweep in parts:
                misfits[:, rows, label] = sweep.candidates()
            costs = [cost(given) for given in misfits.argmin(axis=2)]
            tied = [index for index, each in enumerate(costs) if each == min(costs)]
            best = max(tied, key=lambda index: self._margin(misfits[index]))
            moved.append(untouched.pop(best))
            for _, _, sweep in parts:
                sweep.take(best)
        return untouched if backward else moved

    def _margin(self, misfits: np.ndarray) -> float:
        """How much better windows fit their own class than another, in the class where that is least."""
        own = np.eye(misfits.shape[1], dtype=bool)[self._y]
        margins = misfits.min(axis=1, where=~own, initial=np.inf) - misfits[own]
        return min(float(np.median(margins[rows])) for rows in own.T)


class _Sweep:
    """One class's misfits to held-out windows, as channels are added to none or dropped from all.

    Both are block elimination: adding works on the covariance and the centred features, dropping on the
    inverse covariance and its product with them.
    """

    def __init__(self, centred: np.ndarray, covariance: np.ndarray, order: int, backward: bool) -> None:
        self._order, self._sign = order, -1 if backward else 1
        if backward:
            root = whitener(covariance)
            self._misfits, self._matrix = misfit(centred, root), root.T @ root
            self._values = self._matrix @ centred.T
        else:
            self._misfits, self._matrix, self._values = np.zeros(len(centred)), covariance, centred.T.copy()

    def candidates(self) -> np.ndarray:
        """The misfits if each remaining channel were taken next: (n_remaining, n_windows)."""
        self._roots = np.array([whitener(block) for block in _own_blocks(self._matrix, self._order)])
        white = self._roots @ self._values.reshape(len(self._roots), self._order, -1)
        volumes = -2 * np.log(np.einsum("cii->ci", self._roots)).sum(axis=1, keepdims=True)
        self._next = self._misfits + self._sign * np.einsum("cin,cin->cn", white, white) + volumes
        return self._next

    def take(self, candidate: int) -> None:
        own, root = slice(candidate * self._order, (candidate + 1) * self._order), self._roots[candidate]
        links, white = root @ np.delete(self._matrix[own], own, axis=1), root @ self._values[own]
        self._matrix = np.delete(np.delete(self._matrix, own, axis=0), own, axis=1)
        self._matrix -= links.T @ links
        self._values = np.delete(self._values, own, axis=0)
        self._values -= links.T @ white
        self._misfits = self._next[candidate]


def whitener(covariance: np.ndarray) -> np.ndarray:
    """The inverse of the lower Cholesky factor."""
    factor = linalg.cholesky(covariance.T, lower=True, check_finite=False)
    return lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]  # pyright: ignore[reportAttributeAccessIssue]


def misfit(centred: np.ndarray, root: np.ndarray) -> np.ndarray:
    """Of (n_windows, n_features) less a class's mean, to the class with this `whitener`."""
    white = blas.dtrmm(1.0, root, centred.T, lower=True)  # pyright: ignore[reportAttributeAccessIssue]
    return np.einsum("in,in->n", white, white) - 2 * np.log(np.diag(root)).sum()


def _own_blocks(matrices: np.ndarray, order: int) -> np.ndarray:
    """A view of each channel's block on the diagonal: (..., n_channels, order, order)."""
    count = matrices.shape[-1] // order
    return np.einsum("...cicj->...cij", matrices.reshape(*matrices.shape[:-2], count, order, count, order))
