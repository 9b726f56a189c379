"""Which channels and features tell the classes apart: the three selections of Mobiny et al."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg, special

from ..protocols.settings import MONTAGE
from .epochs import class_means
from .fisher import discriminants, trial_folds
from .subsets import Subset, evolve_subset

PHYSIOLOGIC = ("F7", "F3", "Fz", "F4", "T7", "C3", "Cz", "C4", "T8", "P7", "P3", "Pz", "P4", "O1", "O2")
LEFT_OUT = ("Fp1", "Fp2", "F8", "P8")  # the rest of the 10-20 system
NEAR = 0.05  # metres within which one electrode may stand in for another
INNER_FOLDS = 3
RIDGE = 0.1  # on each channel's discriminants, whose within-class variance is 1


def physiologic_channels(names: Sequence[str]) -> list[int]:
    """Where the paper's 15 channels are in `names`, or the best that another cap offers."""
    wanted = len(PHYSIOLOGIC)
    rows = [row for row, name in enumerate(names) if name not in LEFT_OUT] or list(range(len(names)))
    if len(rows) <= wanted:
        return rows
    chosen = [row for row in rows if names[row] in PHYSIOLOGIC]
    if missing := [name for name in PHYSIOLOGIC if name not in names]:
        from mne.channels import make_standard_montage

        places = make_standard_montage(MONTAGE).get_positions()["ch_pos"]
        free = [row for row in rows if row not in chosen and names[row] in places]
        pairs = [
            (np.linalg.norm(places[name] - places[names[row]]), name, row) for name in missing for row in free
        ]
        for distance, name, row in sorted(pairs):
            if distance < NEAR and name in missing and row not in chosen:
                missing.remove(name)
                chosen.append(row)
    if len(chosen) < wanted / 2:  # unknown names, or a cap over one region
        return [rows[each] for each in np.linspace(0, len(rows) - 1, wanted).round().astype(int)]
    return sorted(chosen)


def evolved_channels(
    features: np.ndarray, index: np.ndarray, groups: np.ndarray | None, size: int
) -> list[int]:
    """The `size` channels of (n_windows, n_channels, n_features) that DEFS finds best on held-out trials."""
    folds = [_Fold(features, index, held) for held in trial_folds(index, groups, INNER_FOLDS)]

    def cost(channels: Subset) -> float:
        return sum(fold.error(channels) for fold in folds)

    return list(evolve_subset(cost, features.shape[1], size, population=50, generations=100))


class _Fold:
    """Scores any set of channels on held-out windows, without a refit on its thousand features.

    Each channel is reduced once to its own discriminants. A set's LDA is then a block of their covariance.
    """

    def __init__(self, features: np.ndarray, index: np.ndarray, held: np.ndarray) -> None:
        known, reduced = index[~held], []
        for channel in features.transpose(1, 0, 2):
            centre, projection = discriminants(channel[~held], known)
            reduced.append((channel - centre) @ projection)
        scores = np.hstack(reduced)
        means = class_means(scores[~held], known)
        residuals = scores[~held] - means[known]
        spread = residuals.std(axis=0) + 1e-9
        self._covariance = (residuals / spread).T @ (residuals / spread) / len(known)
        self._covariance += RIDGE * np.eye(len(spread))
        self._means, self._unseen = (means / spread).T, (scores[held] / spread).T.copy()
        self._rows = np.arange(len(spread)).reshape(features.shape[1], -1)
        self._truth = index[held], np.arange(held.sum())
        self._weights = 1 / np.bincount(index)[index[held]]

    def error(self, channels: Subset) -> float:
        """The probability given to wrong classes, which seldom ties. Each class weighs the same."""
        rows = self._rows[list(channels)].ravel()
        means = self._means[rows]
        factor = linalg.cho_factor(self._covariance[rows][:, rows], check_finite=False)
        weights = linalg.cho_solve(factor, means, check_finite=False)
        scores = weights.T @ self._unseen[rows] - np.sum(weights * means, axis=0)[:, None] / 2
        return float(self._weights @ (1 - special.softmax(scores, axis=0)[self._truth]))


def orthogonal_ranking(X: np.ndarray, index: np.ndarray, count: int) -> list[tuple[int, float]]:
    """Up to `count` columns in the order of orthogonal forward selection, each with the separation it adds.

    Each step takes the column whose part orthogonal to those already taken (Gram-Schmidt) has the largest
    squared Mahalanobis distance between class means, averaged over the pairs of classes.
    """
    varying = np.ptp(X, axis=0) > 0
    X = (X - X.mean(axis=0)) * varying
    X /= np.where(varying, np.linalg.norm(X, axis=0), 1)
    sizes = np.bincount(index)
    means, energy = class_means(X, index), varying.astype(float)
    basis, ranking = np.empty((len(X), 0)), []
    for _ in range(min(count, len(X) - len(sizes))):
        within = np.maximum(energy - sizes @ means**2, 1e-12) / (len(X) - len(sizes))
        separation = np.where(energy > 1e-8, 2 * means.var(axis=0, ddof=1) / within, 0)
        if separation[best := int(separation.argmax())] == 0:
            break
        ranking.append((best, float(separation[best])))
        axis = X[:, best] - basis @ (X[:, best] @ basis)
        axis /= np.linalg.norm(axis)
        basis, shares = np.column_stack([basis, axis]), axis @ X
        means -= class_means(axis[:, None], index) * shares
        energy -= shares**2
    return ranking
