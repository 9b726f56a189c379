"""A compiled filter for large caps, apart so that numba is imported only when it pays."""

import numpy as np
from numba import njit

from .signal import CausalFilter


# The signature has it compiled on import, so never in the middle of a run.
@njit("void(f8[:, ::1], f8[:, ::1], f8[:, :, ::1])", cache=True, nogil=True)
def _filter_in_place(sos: np.ndarray, rows: np.ndarray, state: np.ndarray) -> None:
    """Transposed direct form II, on (n_times, n_channels) rows with a (2, n_sections, n_channels) state."""
    for t in range(len(rows)):
        for s in range(len(sos)):
            b0, b1, b2, a1, a2 = sos[s, 0], sos[s, 1], sos[s, 2], sos[s, 4], sos[s, 5]
            row, first, second = rows[t], state[0, s], state[1, s]
            for c in range(len(row)):
                x = row[c]
                y = b0 * x + first[c]
                first[c] = b1 * x - a1 * y + second[c]
                second[c] = b2 * x - a2 * y
                row[c] = y


class WideFilter(CausalFilter):
    """The same sums, on several channels at once. SciPy takes one channel after another."""

    def _run(self, samples: np.ndarray) -> np.ndarray:
        rows = np.array(samples.T, float, order="C")
        if self._state is None:
            self._state = np.ascontiguousarray(self._step_state.transpose(2, 0, 1) * rows[0])
        _filter_in_place(self._sos, rows, self._state)
        return rows.T
