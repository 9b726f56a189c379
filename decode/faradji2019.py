"""The mental-task brain switch of Faradji, Ward & Birch 2019."""

from functools import partial
from typing import Any, Self

import numpy as np

from ..protocols.events import IDLE
from .autoregression import burg, burg_orders, reflections, towards_rate
from .channel_search import Cost, Moments, misfit, whitener
from .epochs import decision_scores, first_band, several_classes
from .estimator import Decoder

RATE = 500.0  # Hz, at which orders are stated
FOLDS = 5
SUPPORT = 3  # windows of the rarest class for each feature, below which the order rises no further


class Faradji2019(Decoder):
    """Burg coefficients of the best `n_channels`, at the best order, classified by QDA with equal priors.

    Windows are (n_windows, n_channels, n_times), or 4-D with one band. Channels are chosen at `order`,
    backwards and forwards; each set's order then rises, at most to `max_order`, and the better set is kept.
    Orders are scaled from 500 Hz to `sfreq`, without which a window is taken to last 1 s. `shrinkage` is
    from 0, the paper's plain QDA, to 1; None takes what is needed. `channels` names them in `notes_`.
    """

    def __init__(
        self,
        n_channels: int = 7,
        order: int = 40,
        max_order: int = 136,
        shrinkage: float | None = None,
        sfreq: float | None = None,
        channels: list[str] | None = None,
    ) -> None:
        self.n_channels = n_channels
        self.order = order
        self.max_order = max_order
        self.shrinkage = shrinkage
        self.sfreq = sfreq
        self.channels = channels

    def fit(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray | None = None) -> Self:
        """`groups` holds each window's trial, which the search's validation keeps whole."""
        self.classes_, index = several_classes(y)
        X, rate = self._signals(X)
        order, top = (
            int(np.clip(round(each * rate / RATE), 1, X.shape[2] // 2))
            for each in (self.order, self.max_order)
        )
        labels = self.classes_.tolist()
        idle = labels.index(IDLE) if len(labels) == 2 and IDLE in labels else None
        folds, cost = inner_folds(index, groups), partial(ranking, index, idle)
        sets = self._select(X, index, folds, cost, order)
        supported = np.bincount(index).min() // (SUPPORT * len(sets["forward"]))
        first = min(order + 1, max(order, top))
        orders = range(first, max(first, min(top, supported)) + 1)
        searched = {
            chosen: self._search_orders(X, chosen, index, folds, cost, orders)
            for chosen in {tuple(sorted(each)) for each in sets.values()}
        }
        results = {name: searched[tuple(sorted(chosen))] for name, chosen in sets.items()}
        selection = min(results, key=lambda name: results[name])
        self.channels_, self.order_ = np.array(sets[selection]), results[selection][1]

        whole = Moments(burg(X[:, self.channels_], self.order_), index, np.zeros_like(index))
        self.means_, covariances = whole.gaussians(self.shrinkage)
        self.whiteners_ = [whitener(covariance) for covariance in covariances]
        names = self.channels or range(X.shape[1])
        self.notes_ = {
            "channels": [names[row] for row in sets[selection]],
            "order": self.order_,
            "selection": selection,
            "highest_order_tried": max(last for *_, last in results.values()),
        }
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        """Log likelihoods for each feature, so that their size does not grow with the order."""
        features = burg(self._signals(X)[0][:, self.channels_], self.order_).reshape(len(X), -1)
        classes = zip(self.means_, self.whiteners_, strict=True)
        scores = np.transpose([misfit(features - mean, root) for mean, root in classes])
        scores /= -2 * features.shape[1]
        return decision_scores(scores)

    def _signals(self, X: np.ndarray) -> tuple[np.ndarray, float]:
        return towards_rate(first_band(X), self.sfreq or X.shape[-1], RATE)

    def _select(
        self, X: np.ndarray, y: np.ndarray, folds: np.ndarray, cost: Cost, order: int
    ) -> dict[str, list[int]]:
        # Channel by channel, so that the windows are never copied whole.
        moments = Moments(np.stack([burg(X[:, row], order) for row in range(X.shape[1])], axis=1), y, folds)
        return {
            name: moments.select(self.n_channels, cost, self.shrinkage, backward=name == "backward")
            for name in ("backward", "forward")
        }

    def _search_orders(
        self,
        X: np.ndarray,
        rows: tuple[int, ...],
        y: np.ndarray,
        folds: np.ndarray,
        cost: Cost,
        orders: range,
    ) -> tuple[tuple[float, ...], int, int]:
        """The least cost, its order, and the last order tried."""
        lattice = np.stack([reflections(X[:, row], orders[-1]) for row in rows], axis=1)
        tried = []
        for order, features in zip(orders, burg_orders(lattice, orders), strict=True):
            moments = Moments(features, y, folds)
            tried.append((cost(moments.predictions(self.shrinkage)), order))
            if self._enough(tried[-1][0]):
                break
        return *min(tried), tried[-1][1]

    def _enough(self, cost: tuple[float, ...]) -> bool:
        """Better than chance, with no false positives."""
        return cost[:2] == (0, 0)


def ranking(y: np.ndarray, idle: int | None, given: np.ndarray) -> tuple[float, ...]:
    """A switch ranks by false positives, then misses; other classes by their mean error.

    Whatever is no better than chance comes last, or a switch that never fires would win.
    """
    errors = np.bincount(y, given != y) / np.bincount(y)
    if idle is None:
        return 0, errors.mean()
    return float(errors.sum() >= 1), errors[idle], errors[1 - idle]


def inner_folds(y: np.ndarray, groups: np.ndarray | None) -> np.ndarray:
    """Each window's fold: stretches of each class's trials or, where it has only one, of its windows."""
    groups = np.arange(len(y)) if groups is None else np.asarray(groups)
    folds = np.full(len(y), -1)
    for label in np.argsort(np.bincount(y), kind="stable"):  # a trial goes with the rarest class in it
        own = np.unique(groups[(y == label) & (folds < 0)])
        rows = np.isin(groups, own) & (folds < 0)
        folds[rows] = np.searchsorted(own, groups[rows]) * FOLDS // max(len(own), 1)
    for label in range(y.max() + 1):
        rows = np.flatnonzero(y == label)
        if np.ptp(folds[rows]) == 0:
            folds[rows] = np.arange(len(rows)) * FOLDS // len(rows)
    return folds


SETTINGS = {"bands": None, "rate": None, "window": 1.0, "stride": 0.2}
RECIPES: dict[str, tuple[Decoder, dict[str, Any]]] = {
    "faradji2019": (Faradji2019(), SETTINGS),
    "faradji2019-5": (Faradji2019(5), SETTINGS),
}
