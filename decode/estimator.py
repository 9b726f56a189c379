"""The base of every decoder: a scikit-learn classifier whose fitted state is arrays and JSON."""

from typing import Any, ClassVar, Self, cast

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.utils.validation import has_fit_parameter


class Decoder(ClassifierMixin, BaseEstimator):
    """A classifier of epochs, shaped (n_epochs, n_channels, n_times).

    A model file stores the class's name, its parameters and its fitted attributes (those ending in `_`).
    So these hold only arrays, numbers, text, other Decoders, and lists, tuples or dicts of them, and
    their names are part of the file format.
    """

    by_name: ClassVar[dict[str, type["Decoder"]]] = {}
    classes_: np.ndarray

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        Decoder.by_name[stored_name(cls)] = cls

    def fresh(self) -> Self:
        """An unfitted copy."""
        return cast(Self, clone(self))

    def fit(self, X: np.ndarray, y: np.ndarray) -> "Decoder":
        raise NotImplementedError

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        """Scores: (n_epochs,) in favour of the second of two classes, or (n_epochs, n_classes)."""
        raise NotImplementedError

    def predict(self, X: np.ndarray) -> np.ndarray:
        scores = self.decision_function(X)
        return self.classes_[(scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(axis=1)]


def stored_name(kind: type[Decoder]) -> str:
    """A lab's class goes by its module too, so that it can never stand in for one of ours."""
    ours = kind.__module__.startswith("bciloop.")
    return kind.__name__ if ours else f"{kind.__module__}.{kind.__qualname__}"


def fit_grouped(decoder: Any, X: np.ndarray, y: np.ndarray, groups: np.ndarray | None) -> Decoder:
    """Fit it, and say which trial each epoch is from if it asks."""
    return decoder.fit(X, y, **({"groups": groups} if has_fit_parameter(decoder, "groups") else {}))


def two_classes(y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two classes in `y`, and which of its entries are the second."""
    classes, index = np.unique(y, return_inverse=True)
    if len(classes) != 2:
        raise ValueError(f"This decoder tells two classes apart, and y holds {len(classes)}.")
    return classes, index == 1
