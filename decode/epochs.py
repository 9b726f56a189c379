"""The shapes of epochs, labels and scores, as several decoders handle them."""

import numpy as np


def banded(X: np.ndarray) -> np.ndarray:
    """(n_epochs, n_bands, n_channels, n_times). 3-D epochs are one band."""
    return X[:, None] if X.ndim == 3 else X


def first_band(X: np.ndarray) -> np.ndarray:
    """(n_epochs, n_channels, n_times)."""
    return np.asarray(banded(X)[:, 0], float)


def several_classes(y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The classes in `y`, and each entry's index among them."""
    classes, index = np.unique(y, return_inverse=True)
    if len(classes) < 2:
        raise ValueError("This decoder needs two classes or more, and y holds only one.")
    return classes, index


def class_means(X: np.ndarray, index: np.ndarray) -> np.ndarray:
    """The mean of each class's rows, where `index` numbers each row's class from 0."""
    return np.array([X[index == each].mean(axis=0) for each in range(index.max() + 1)])


def decision_scores(by_class: np.ndarray) -> np.ndarray:
    """As `decision_function` gives them: for two classes, one score in favour of the second."""
    return by_class[:, 1] - by_class[:, 0] if by_class.shape[1] == 2 else by_class
