"""Judging a movement detector by its evidence on whole stretches of signal that it has not learnt from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..protocols.errors import UserError
from .detection_metrics import Confusion, false_activation_rate
from .metrics import summarise
from .movement_marks import EARLY, LATE
from .self_paced import figures
from .thresholds import LEVELS, threshold_table

FINE = 200  # thresholds that are tried for the table


@dataclass
class Block:
    fold: int
    stops: np.ndarray  # of its windows
    evidence: np.ndarray  # NaN in a gap
    idle: np.ndarray  # whether an activation here would be false
    onsets: np.ndarray  # of its movements


@dataclass
class Judge:
    """For a detector that decides every `step` seconds, and holds for `debounce` decisions once it fires."""

    step: float
    debounce: int

    def fired(self, block: Block, threshold: float) -> np.ndarray:
        """The windows at which it fires."""
        return debounced(block.evidence > threshold, self.debounce)

    def table(self, blocks: Sequence[Block]) -> dict[str, Any]:
        def count(threshold: float) -> int:
            return sum(int(block.idle[self.fired(block, threshold)].sum()) for block in blocks)

        return threshold_table(_idle_evidence(blocks), self.step, count, FINE)

    def scores(self, blocks: Sequence[Block], thresholds: Sequence[float]) -> dict[str, Any]:
        """As `event_scores`, with the thesis's metrics, in which a movement counts as one decision."""
        delays, false, rests, start = [], [], [], 0.0
        for block, threshold in zip(blocks, thresholds, strict=True):
            at = self.fired(block, threshold)
            times = np.append(block.stops[at], np.inf)
            waits = times[np.searchsorted(times, block.onsets - EARLY)] - block.onsets
            room = np.minimum(np.diff(block.onsets, append=np.inf) - EARLY, LATE)
            delays += waits[waits < room].tolist()
            false += (start + self.step * (at[block.idle[at]] + 0.5)).tolist()
            edges = np.flatnonzero(np.diff(block.idle, prepend=False, append=False))
            rests += (start + self.step * edges.reshape(-1, 2)).tolist()
            start += self.step * len(block.stops)
        events, idle = sum(len(each.onsets) for each in blocks), sum(int(each.idle.sum()) for each in blocks)
        counts = Confusion(len(delays), events - len(delays), len(false), idle - len(false))
        return {
            **figures(delays, events, len(false), idle * self.step, self.step),
            **thesis_metrics(counts, false, rests),
        }

    def curve(self, blocks: Sequence[Block]) -> list[dict[str, Any]]:
        """The figures at each threshold, from the usual no-control evidence up to one that nothing passes."""
        highest = np.nanmax(np.concatenate([block.evidence for block in blocks]))
        levels = np.linspace(np.median(_idle_evidence(blocks)), highest, LEVELS).tolist()
        return [{"threshold": level, **self.scores(blocks, [level] * len(blocks))} for level in levels]


def thesis_metrics(
    counts: Confusion, false_times: Sequence[float], rests: Sequence[tuple[float, float]]
) -> dict[str, float]:
    return {
        "far": false_activation_rate(false_times, rests),
        "kappa": counts.kappa,
        "hf_difference": counts.hf_difference,
        "mutual_information": counts.mutual_information,
    }


def debounced(active: np.ndarray, hold: int) -> np.ndarray:
    """The indices at which a `Debounce` fires, without stepping through the decisions in between."""
    fired = [-hold - 1]
    for index in np.flatnonzero(active).tolist():
        if index > fired[-1] + hold:
            fired.append(index)
    return np.array(fired[1:], int)


def against_chance(scores: dict[str, Any]) -> dict[str, Any]:
    """The share caught, against that of a detector which fires blindly, and as often as this one at rest."""
    rate = (scores["false"] + 1) / max(scores["idle_seconds"], 1)
    return summarise(scores["caught"], scores["events"], min(rate * (EARLY + LATE), 1))


def _idle_evidence(blocks: Sequence[Block]) -> np.ndarray:
    idle = np.concatenate([block.evidence[block.idle] for block in blocks])
    if not len(idle):
        raise UserError("There is no clean rest to set the detector's threshold on; add a recording of rest.")
    return idle
