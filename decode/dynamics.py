"""Linear dynamical systems, x(t + 1) = A x(t) and y(t) = C x(t), and distances between them."""

import numpy as np

EMPTY = 1e-10  # of the largest variance: an axis below this holds no signal


def identify(Y: np.ndarray, n_states: int) -> tuple[np.ndarray, np.ndarray]:
    """A and C for each window of (..., n_channels, n_times): its principal axes, and least squares."""
    Y = Y - Y.mean(axis=-1, keepdims=True)
    C = np.linalg.eigh(Y @ Y.mT)[1][..., : -n_states - 1 : -1]
    states = C.mT @ Y
    before, after = states[..., :-1], states[..., 1:]
    return after @ before.mT @ np.linalg.pinv(before @ before.mT, rtol=EMPTY, hermitian=True), C


def principal_axes(Y: np.ndarray, most: int) -> np.ndarray:
    """The leading (n_channels, ≤ most) axes of all windows together, without any that are empty."""
    Y = Y - Y.mean(axis=-1, keepdims=True)
    power, axes = np.linalg.eigh(np.sum(Y @ Y.mT, axis=0))
    return axes[:, power > EMPTY * power[-1]][:, ::-1][:, :most]


def align(A: np.ndarray, C: np.ndarray, axes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same systems, their states rotated to bring C nearest to `axes`.

    The sign of a principal axis is arbitrary, and so is the order of two that are about as strong. This
    removes both, so that systems can be compared entry by entry.
    """
    left, _, right = np.linalg.svd(C.mT @ axes)
    rotation = left @ right
    return rotation.mT @ A @ rotation, C @ rotation


def observability(A: np.ndarray, C: np.ndarray, horizon: int) -> np.ndarray:
    """[C; CA; CA²; …] with `horizon` blocks. Its columns span all that the system does when left alone."""
    blocks = [C]
    for _ in range(horizon - 1):
        blocks.append(blocks[-1] @ A)
    return np.concatenate(blocks, axis=-2)


def subspaces(A: np.ndarray, C: np.ndarray, horizon: int) -> np.ndarray:
    """Orthonormal rows that span each observability matrix: (..., n_states, horizon × n_channels)."""
    return np.ascontiguousarray(np.linalg.qr(observability(A, C, horizon))[0].mT)


def martin_distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """−2 Σ log cos θ over the principal angles of each pair of `subspaces`: (len(first), len(second)).

    The cosines are the singular values of the two bases' product, so its determinant gives their product.
    """
    n_states = second.shape[1]
    rows = second.reshape(-1, second.shape[2])
    logs = [np.linalg.slogdet((rows @ each.T).reshape(-1, n_states, n_states))[1] for each in first]
    return -2 * np.maximum(logs, n_states * np.log(EMPTY))  # a right angle would be infinitely far
