"""Pseudorandom codes, one for each key."""

from functools import cache

import numpy as np

LEAST_SHIFT = 2  # bits between two keys' copies of an m-sequence


def capacity(kind: str, length: int) -> int:
    """How many keys a family of codes can serve."""
    return length if kind == "gold" else length // LEAST_SHIFT


@cache
def make_codes(kind: str, length: int, count: int, modulated: bool) -> tuple[str, ...]:
    """Evenly delayed copies of an m-sequence, or Gold codes, of 31, 63 or 127 bits."""
    from scipy.signal import max_len_seq

    sequence = max_len_seq(length.bit_length())[0]
    if kind == "gold":
        # At these lengths, every fifth bit of an m-sequence makes a preferred pair with it.
        partner = sequence[5 * np.arange(length) % length]
        family = [sequence ^ np.roll(partner, shift) for shift in range(length)]
        codes = sorted(family, key=lambda code: abs(code.mean() - 0.5))[:count]  # the evenly lit first
    else:
        codes = [np.roll(sequence, key * (length // count)) for key in range(count)]
    if modulated:
        codes = [np.column_stack([code, 1 - code]).ravel() for code in codes]
    return tuple("".join(map(str, code)) for code in codes)
