"""Does the joint classifier beat each signal alone when both are weak? Simulated: no figure is of a person.

python -m benchmarks.hybrid [STRENGTH [PEOPLE]]

As in Long, Wang & Yu (2017), each virtual person gives 100 trials to train on, and a run of 100 to test.
"""

import sys
from itertools import count

import numpy as np
from scipy.stats import ttest_rel

from bciloop.calibration.hybrid import cut_trials
from bciloop.decode.model import Model
from bciloop.decode.table import DECODERS
from bciloop.paradigms import load_protocol, rules_class
from bciloop.paradigms.hybrid.settings import ATTEND
from bciloop.paradigms.rules import Frame
from bciloop.protocols.events import close_spans
from bciloop.protocols.settings import Protocol
from bciloop.simulation.participant import VirtualParticipant
from bciloop.study.channels import Channel
from bciloop.study.recording import Recording

STRENGTH, PEOPLE = 0.5, 12
RATE = 50  # frames a second, on which 100 and 120 ms both fall
JOINT = ("auto", "long2017")


def record(protocol: Protocol, person: int, run: int) -> Recording:
    """A calibration, without the files."""
    rules = rules_class(protocol)(protocol, "calibrate", seed=100 * person + run, period=1 / RATE)
    participant = VirtualParticipant(protocol, person=str(person), seed=[person, run], start=0.0)
    markers, chunks = [], []
    for frame in count():
        view, events = rules.step(Frame(frame / RATE))
        for event in events:
            markers.append(event.at(frame / RATE))
            participant.see(markers[-1])
        if view is None or frame % RATE == 0:
            chunks.append(participant.read(frame / RATE)[0])
        if view is None:
            break
    data, settings = 1e-6 * np.vstack(chunks).T.astype(float), protocol.participant
    channels = [Channel(name) for name in settings.channels]
    return Recording(data, settings.sfreq, channels, close_spans(markers), simulated=True)


def accuracies(runs: list[Recording]) -> list[float]:
    """Of each decoder, trained on the first run and tested on the second."""
    cut, results = {}, []
    for name, recipe in DECODERS["hybrid"].items():
        if (key := str(recipe.settings)) not in cut:
            settings = {**recipe.settings, "button": ATTEND}
            model = Model("hybrid", name, runs[0].names(), runs[0].sfreq, settings, {}, {})
            cut[key] = [list(map(np.array, zip(*cut_trials(model, run), strict=True))) for run in runs]
        training, test = cut[key]
        results.append(100 * float(recipe.estimator.fresh().fit(*training).score(*test)))
    return results


def main() -> None:
    strength = float(sys.argv[1]) if sys.argv[1:] else STRENGTH
    people = int(sys.argv[2]) if sys.argv[2:] else PEOPLE
    protocol = load_protocol("hybrid", {"participant.strength": strength, "calibration.rest": 0})
    rows = [accuracies([record(protocol, person, run) for run in (0, 1)]) for person in range(people)]
    results = dict(zip(DECODERS["hybrid"], np.transpose(rows), strict=True))
    print(
        f"SIMULATED: {people} virtual people at strength {strength:g}, 100 test trials each; chance is 50 %."
    )
    print("A lead is in points, with the 95 % interval and p of a two-sided paired t-test, uncorrected.\n")
    print("| decoder | % right ± SD |", *(f"lead of `{joint}` |" for joint in JOINT))
    print("|---" * (2 + len(JOINT)) + "|")
    for name, right in results.items():
        leads = ("|" if joint == name else f"{lead(results[joint], right)} |" for joint in JOINT)
        print(f"| `{name}` | {right.mean():.1f} ± {right.std(ddof=1):.1f} |", *leads)


def lead(ours: np.ndarray, theirs: np.ndarray) -> str:
    test = ttest_rel(ours, theirs)
    low, high = test.confidence_interval()
    return f"{np.mean(ours - theirs):+.1f} ({low:+.1f} to {high:+.1f}), p = {test.pvalue:.2g}"


if __name__ == "__main__":
    main()
