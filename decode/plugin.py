"""A lab's own scikit-learn estimator as a decoder, which a model file can hold without a pickle."""

import inspect
import json
import logging
from contextlib import suppress
from typing import Any, Self

import numpy as np
from sklearn.base import clone

from ..protocols.errors import UserError
from ..protocols.plugins import explained, load_decoder
from .estimator import Decoder, fit_grouped
from .model import Model
from .packing import pack, unpack

log = logging.getLogger(__name__)

PROBES = 4  # training epochs whose scores are kept, to show up a plugin that has changed
LEAST = 1e-12  # probability


class Plugin(Decoder):
    """Gives the estimator called `name` epochs of three axes, and classes numbered from 0.

    A `Decoder` is stored as its arrays. Any other estimator is stored as its training epochs, and fitted to
    them again by `wake`. Until then nothing is imported, so the model opens where the plugin is missing.
    With `columns`, two classes get a column of scores each, as more do.
    """

    def __init__(self, name: str, sfreq: float, columns: bool = False) -> None:
        self.name = name
        self.sfreq = sfreq
        self.columns = columns

    def build(self) -> Any:
        """The lab's estimator, unfitted and seeded."""
        made = load_decoder(self.name)
        with explained(self.name):
            if callable(made) and (isinstance(made, type) or not hasattr(made, "fit")):
                made = made(sfreq=self.sfreq) if "sfreq" in inspect.signature(made).parameters else made()
            if not (hasattr(made, "fit") and _scores_with(made)):
                raise UserError(
                    f"The decoder {self.name} is no classifier that gives scores; it needs `fit`, and "
                    "`decision_function` or `predict_proba`."
                )
            estimator: Any = clone(made, safe=False)
            settings = estimator.get_params() if hasattr(estimator, "get_params") else {}
            seeds = {
                key: 0 for key, value in settings.items() if key.endswith("random_state") and value is None
            }
            return estimator.set_params(**seeds) if seeds else estimator

    def fit(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray | None = None) -> Self:
        self.classes_, numbers = np.unique(y, return_inverse=True)
        epochs = _one_band(X).astype(np.float32)  # half the file
        self._estimator = self._fitted(epochs, numbers, groups)
        self.probes_ = epochs[np.linspace(0, len(epochs) - 1, PROBES).astype(int)].astype(float)
        self.scores_ = self._scores(self._estimator, self.probes_)
        self.any_length_ = False
        if self.columns:  # flicker trials, which may end at any time
            with suppress(UserError):
                self._scores(self._estimator, self.probes_[..., : epochs.shape[-1] // 2])
                self.any_length_ = True
        self.state_ = self._packed() or {"epochs": epochs, "classes": numbers, "groups": groups}
        return self

    def _fitted(self, epochs: np.ndarray, numbers: np.ndarray, groups: np.ndarray | None) -> Any:
        estimator, before = self.build(), np.random.get_state()
        np.random.seed(0)  # for estimators that draw from NumPy's shared generator
        try:
            with explained(self.name):
                fit_grouped(estimator, np.array(epochs, float, order="C"), numbers.copy(), groups)
        finally:
            np.random.set_state(before)
        return estimator

    def _packed(self) -> dict[str, Any] | None:
        """None unless its arrays are all that it needs."""
        if isinstance(self._estimator, Decoder):
            arrays: dict[str, np.ndarray] = {}
            with suppress(TypeError, ValueError):
                text = json.dumps(pack(self._estimator, arrays))
                if self._agrees(unpack(json.loads(text), arrays)):
                    return {"packed": text, "arrays": arrays}
        return None

    def _agrees(self, estimator: Any) -> bool:
        difference = self._scores(estimator, self.probes_) - self.scores_
        return bool(np.abs(difference).max() <= 1e-3 * np.abs(self.scores_).max())

    def wake(self) -> Any:
        """The fitted estimator. Raises UserError unless the user has asked for the plugin."""
        if not hasattr(self, "_estimator"):
            if "packed" in (state := self.state_):
                self.build()  # which imports its classes
                with explained(self.name):
                    self._estimator = unpack(json.loads(state["packed"]), state["arrays"])
            else:
                self._estimator = self._fitted(state["epochs"], state["classes"], state["groups"])
            if not self._agrees(self._estimator):
                log.warning(
                    "The decoder %s no longer scores as it did in training: it has changed, or lacks a seed. "
                    "Train the model again.",
                    self.name,
                )
        return self._estimator

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        X, length = _one_band(X), self.probes_.shape[-1]
        if X.shape[-1] != length and not self.any_length_:
            X = np.pad(X[..., :length], [(0, 0), (0, 0), (0, max(length - X.shape[-1], 0))])
        scores, live = np.zeros((len(X), len(self.classes_))), np.ptp(X, axis=-1).any(axis=-1)
        if live.any():  # a flat epoch says nothing, and has no covariance
            scores[live] = self._scores(self.wake(), X[live])
        return scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 and not self.columns else scores

    def _scores(self, estimator: Any, X: np.ndarray) -> np.ndarray:
        """(n_epochs, n_classes), each row around 0; all 0 where the estimator gives no number."""
        method = _scores_with(estimator) or ""
        with explained(self.name):
            scores = np.asarray(getattr(estimator, method)(X.copy()), float)
        if method == "predict_proba":
            scores = np.log(np.maximum(scores, LEAST))
        elif scores.ndim == 1:
            scores = np.stack([np.zeros_like(scores), scores], axis=1)
        if scores.shape != (len(X), len(self.classes_)):
            raise UserError(
                f"The {method} of {self.name} gives the wrong shape; give a column for each class."
            )
        scores = np.where(np.isfinite(scores).all(axis=1, keepdims=True), scores, 0)
        return scores - scores.mean(axis=1, keepdims=True)


def _scores_with(estimator: Any) -> str | None:
    return next((name for name in ("decision_function", "predict_proba") if hasattr(estimator, name)), None)


def _one_band(X: np.ndarray) -> np.ndarray:
    """Of a flicker's bands, the first is the widest."""
    return X[:, 0] if X.ndim == 4 else X


def plugins_in(value: Any) -> list[Plugin]:
    """The fitted ones among a model's estimators, however deep."""
    if isinstance(value, Plugin):
        return [value] if hasattr(value, "state_") else []
    if isinstance(value, Decoder | dict):
        value = list((value if isinstance(value, dict) else vars(value)).values())
    return [found for each in value for found in plugins_in(each)] if isinstance(value, list | tuple) else []


def check_plugins(model: Model) -> None:
    """Raise UserError if the model needs a plugin that may not run. This fits nothing."""
    for plugin in plugins_in(model.estimators):
        plugin.build()
