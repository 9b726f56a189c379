"""Searches for the subset, of channels or anything else, that has the lowest cost."""

import math
from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np
from scipy.optimize import differential_evolution

Subset = tuple[int, ...]  # in rising order


def evolve_subset(
    cost: Callable[[Subset], float],
    count: int,
    size: int,
    *,
    population: int,
    generations: int,
    seed: int = 0,
) -> Subset:
    """The cheapest `size` of `count` items that differential evolution finds. No subset is costed twice.

    As in DEFS, each gene is an item's number. A space of only a few generations' worth is searched whole.
    """
    if math.comb(count, size) <= 4 * population:
        return min(combinations(range(count), size), key=cost)
    remembered = cache(cost)
    rng = np.random.default_rng(seed)
    result = differential_evolution(
        lambda genes: [remembered(repair(member, count)) for member in genes.T],
        [(0, count)] * size,
        init=np.array([rng.permutation(count)[:size] + 0.5 for _ in range(population)]),  # pyright: ignore[reportArgumentType]
        maxiter=generations,
        recombination=0.1,  # neighbouring numbers are unrelated items, so change few genes at a time
        tol=0,
        polish=False,
        updating="deferred",
        vectorized=True,
        rng=rng,
    )
    return repair(result.x, count)


def repair(genes: np.ndarray, count: int) -> Subset:
    """The items that real-valued genes name. A gene whose item is taken gets the nearest free one."""
    free, repeats = set(range(count)), []
    for gene in genes.tolist():
        if int(gene) in free:
            free.remove(int(gene))
        else:
            repeats.append(gene)
    for gene in repeats:
        free.remove(min(free, key=lambda item: abs(item + 0.5 - gene)))
    return tuple(item for item in range(count) if item not in free)
