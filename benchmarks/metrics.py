"""Detection metrics, ranked as in chapter 8 of Fatourechi 2008: `python -m benchmarks.metrics`. No EEG."""

import math
from itertools import permutations
from operator import attrgetter

from bciloop.calibration.detection_metrics import Confusion
from bciloop.calibration.metric_comparison import Metric, Outcomes

# Commands, rests, and the step that keeps the pairs few enough.
CASES = [(10, 100, 1), (10, 300, 1), (50, 500, 3), (100, 500, 5), (100, 100, 2)]


def ratio(outcome: Confusion) -> float:
    """TPR / FPR, which is infinite for every detector that catches something and never errs."""
    if outcome.fp == 0:
        return math.inf if outcome.tp else 0.0
    return outcome.tp * (outcome.fp + outcome.tn) / (outcome.fp * (outcome.tp + outcome.fn))


METRICS: dict[str, Metric] = {
    "kappa": attrgetter("kappa"),
    "HF-difference": attrgetter("hf_difference"),
    "accuracy": attrgetter("accuracy"),
    "TPR/FPR": ratio,
}


def main() -> None:
    for commands, rests, step in CASES:
        outcomes = Outcomes(commands, rests, step=step)
        beaten: dict[str, list[str]] = {name: [] for name in METRICS}
        for name, other in permutations(METRICS, 2):
            pair = METRICS[name], METRICS[other]
            if outcomes.beats(*pair):
                degrees = f"{outcomes.consistency(*pair):.2f}, {outcomes.discriminancy(*pair):.3g}"
                beaten[name].append(f"{other} ({degrees})")
        print(f"\n{commands} commands, {rests} rests, step {step}\n{'':14}  DoS  beats (DoC, DoD)")
        for name in sorted(METRICS, key=lambda name: -len(beaten[name])):
            print(f"{name:14}{outcomes.suitability(METRICS[name]):.3f}  {', '.join(beaten[name]) or 'none'}")


if __name__ == "__main__":
    main()
