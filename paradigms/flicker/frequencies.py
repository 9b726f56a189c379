"""Which frequencies can be used together."""

from collections.abc import Sequence

LEAST_GAP = 0.1  # Hz between two keys, or between one key and another's harmonic
MAINS_GAP = 0.5  # Hz between the mains and a key or its harmonic
NYQUIST_GAP = 2.0  # Hz under half the refresh rate; any nearer, the flicker beats slowly against the refresh
HARMONICS = {1: "", 2: "twice ", 3: "three times "}
LOWEST_SUGGESTED = 6.0  # Hz


def collision(frequencies: Sequence[float], mains: float) -> str | None:
    """The first collision, in words."""
    found = (_collision(one, frequencies[:index], mains) for index, one in enumerate(frequencies))
    return next(filter(None, found), None)


def _collision(frequency: float, others: Sequence[float], mains: float) -> str | None:
    for harmonic, times in HARMONICS.items():
        if mains and abs(harmonic * frequency - mains) <= MAINS_GAP:
            return f"{times}{frequency:g} Hz collides with the {mains:g} Hz mains"
        for other in others:
            low, high = sorted((frequency, other))
            if abs(harmonic * low - high) < LEAST_GAP - 1e-9:
                return f"{high:g} Hz collides with {times}{low:g} Hz"
    return None


def usable_set(wanted: Sequence[float], mains: float, highest: float) -> list[float] | None:
    """`wanted`, with each frequency that collides or is above `highest` moved to the nearest free one."""
    kept: dict[int, float] = {}
    for key, frequency in enumerate(wanted):
        if frequency <= highest and not _collision(frequency, [*kept.values()], mains):
            kept[key] = frequency
    room = max(min(8 / len(wanted), 1), LEAST_GAP) - 1e-9
    grid = [tenths / 10 for tenths in range(round(10 * LOWEST_SUGGESTED), int(10 * highest) + 1)]
    for key in sorted(set(range(len(wanted))) - set(kept)):
        taken = [*kept.values()]
        free = [one for one in grid if all(abs(one - other) >= room for other in taken)]
        free.sort(key=lambda one: abs(one - wanted[key]))
        if (nearest := next((one for one in free if not _collision(one, taken, mains)), None)) is None:
            return None
        kept[key] = nearest
    return [kept[key] for key in range(len(wanted))]
