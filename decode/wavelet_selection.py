"""Wavelet coefficients chosen by mutual information and by search (Fatourechi 2008, chapter 3)."""

from typing import Self

import numpy as np
from scipy.special import entr

from .estimator import Decoder
from .matched_filters import standard_scale
from .stationary_wavelets import n_levels
from .strength import Strength
from .subsets import Choices, evolve_choices
from .svm import KernelSVM
from .voting import hit_ratio, lessons, taught

BINS = 10
SHORTLIST = 50


class WaveletSelection(Decoder):
    """A polynomial SVM on some of the DWT's coefficients under 4 Hz.

    The first class is the movement. `budget` tries of an evolutionary search pick from the most informative.
    """

    def __init__(self, budget: int = 200, sfreq: float = 128.0) -> None:
        self.budget = budget
        self.sfreq = sfreq

    def fit(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray | None = None) -> Self:
        import pywt

        self.classes_, moving, folds = lessons(y, groups)
        sample = taught(moving, folds)
        unit = np.eye(X.shape[-1]) - 1 / X.shape[-1]  # without the window's mean
        basis = np.hstack(pywt.wavedec(unit, "rbio3.3", "symmetric", n_levels(self.sfreq))[:2])
        self.basis_ = basis[:, np.abs(basis).max(axis=0) > 1e-9]  # a mirrored edge cancels some exactly
        features = (X @ self.basis_).reshape(len(X), -1)
        centre, scale = standard_scale(features[sample])
        features = (features - centre) * scale
        information = [mutual_information(column, moving[sample]) for column in features[sample].T]
        shortlist = np.argsort(np.negative(information).round(12), kind="stable")[:SHORTLIST]

        def columns(genes: Choices) -> np.ndarray:
            return shortlist[np.flatnonzero(genes)] if any(genes) else shortlist[:1]

        def svm(chosen: np.ndarray, rows: np.ndarray) -> KernelSVM:
            return KernelSVM(gamma=1 / chosen.shape[1], degree=5).fit(chosen[rows], moving[rows])

        def cost(genes: Choices) -> float:
            chosen, fired = features[:, columns(genes)], np.zeros_like(moving)
            for held in folds:
                fired[held] = svm(chosen, sample & ~held).decision_function(chosen[held]) > 0
            return 1e-9 * sum(genes) - hit_ratio(fired, moving)

        count = len(shortlist)
        self.columns_ = columns(evolve_choices(cost, [2] * count, [1] * count, budget=self.budget))
        self.centre_, self.scale_ = centre[self.columns_], scale[self.columns_]
        self.svm_ = svm(features[:, self.columns_], sample)
        self.strength_ = Strength().fit(features[:, self.columns_], moving)
        self.notes_ = {"features": len(self.columns_)}
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        features = (X @ self.basis_).reshape(len(X), -1)[:, self.columns_]
        features = (features - self.centre_) * self.scale_
        return -self.strength_.graded(self.svm_.decision_function(features), features)


def mutual_information(feature: np.ndarray, moving: np.ndarray) -> float:
    """Bits, from a histogram of each class, where the classes weigh the same."""
    edges = np.histogram_bin_edges(feature, BINS)
    joint = np.array([np.histogram(feature[rows], edges)[0] / rows.sum() / 2 for rows in (moving, ~moving)])
    return float(1 + (entr(joint.sum(axis=0)).sum() - entr(joint).sum()) / np.log(2))
