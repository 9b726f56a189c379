"""Searches for the subset of channels, or any other set of choices, that has the lowest cost."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations

import numpy as np
from scipy.optimize import differential_evolution

Subset = tuple[int, ...]  # in rising order
Choices = tuple[int, ...]
POPULATION = 20  # of a search for choices
VARIED = 0.3  # the share of a first member's genes that are drawn at random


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
    first = np.array([rng.permutation(count)[:size] + 0.5 for _ in range(population)])
    best = _evolve(lambda genes: remembered(repair(genes, count)), [count] * size, first, generations, rng)
    return repair(best, count)


def evolve_choices(
    cost: Callable[[Choices], float],
    sizes: Sequence[int],
    start: Sequence[int],
    *,
    budget: int,
    title: str | None = None,
    seed: int = 0,
) -> Choices:
    """The cheapest choice of one number under each of `sizes` that `budget` tries find; at worst `start`.

    The first members are variations of `start`. With a `title`, a bar on standard error shows the progress.
    """
    from tqdm import tqdm

    population = min(max(budget // 10, 5), POPULATION)
    generations = max(budget // population - 1, 0)
    remembered, rng, last = cache(cost), np.random.default_rng(seed), np.array(sizes) - 1
    varied = rng.random((population, len(sizes))) < VARIED
    varied[0] = False
    first = np.where(varied, rng.random(varied.shape) * sizes, np.add(start, 0.5))

    def choices(genes: np.ndarray) -> Choices:
        return tuple(np.minimum(genes.astype(int), last).tolist())

    total = population * (generations + 1)
    with tqdm(desc=title, total=total, unit="try", disable=not title, leave=False, mininterval=0.5) as bar:

        def counted(genes: np.ndarray) -> float:
            bar.update()
            return remembered(choices(genes))

        return choices(_evolve(counted, sizes, first, generations, rng))


def _evolve(
    cost: Callable[[np.ndarray], float],
    sizes: Sequence[int],
    first: np.ndarray,
    generations: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """The best real-valued genes, each from 0 to its size, that descend from the `first` members."""
    return differential_evolution(
        lambda genes: [cost(member) for member in genes.T],
        [(0, size) for size in sizes],
        init=first,  # pyright: ignore[reportArgumentType]
        maxiter=generations,
        recombination=min(0.1, 6 / len(sizes)),  # neighbouring numbers are unrelated, so change few at a time
        tol=0,
        polish=False,
        updating="deferred",
        vectorized=True,
        rng=rng,
    ).x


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
