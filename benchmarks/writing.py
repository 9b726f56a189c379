"""Free spelling on resampled flash scores: `python -m benchmarks.writing [MINUTES]`.

The default decoder is trained with one session or run of real EEG held out, and scores that part's flashes.
The speller's own rules then run on a virtual clock. Each flash takes the next held-out score of its kind,
target or other, from a random place for each trial. Looking away is modelled by other flashes' scores alone.
The writer takes each word on offer and erases each mistake. Text after a standing mistake does not count.
"""

import sys
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle, takewhile
from typing import Any

import numpy as np

from bciloop.calibration.flashes import cut_letters
from bciloop.calibration.training import train
from bciloop.decode.evidence import Tally
from bciloop.paradigms import load_protocol
from bciloop.paradigms.rules import Frame
from bciloop.paradigms.speller.rules import SpellerRules
from bciloop.paradigms.speller.settings import Settings
from bciloop.protocols.events import Event
from bciloop.simulation.speller import next_key

from .common import data_folder
from .p300 import Split, protocol, splits

SENTENCES = (
    "please open the window a little",
    "my sister is coming to visit on thursday",
    "i would like some soup and a glass of water",
    "the train was late again this morning",
    "can you move the pillow under my left arm",
    "we watched a film about whales last night",
    "remember to water the tomatoes before you leave",
    "it is too cold in here for me",
    "thank you for the birthday card",
    "the doctor changed my tablets two weeks ago",
    "where did you put my reading glasses",
    "our neighbours have bought a small brown dog",
    "tell maria that the parcel has arrived",
    "i slept badly because of the storm",
)
CODES = ("xq7 4zk", "nguyen 58213", "kb6 3wv", "okonkwo 746")  # no 9, which is the plain grid's backspace
PERIOD = 0.05  # a frame that divides the speller's timing, and is quick to run
PLAIN = {"writing.language": "", "writing.abstain": False}
WAYS: dict[str, dict[str, Any]] = {
    "Cheng's rule": PLAIN | {"decoder.stop": "agreement"},
    "evidence": PLAIN,
    "and a prior": {"writing.completions": False, "writing.abstain": False},
    "speller-free": {},
}


@dataclass(frozen=True)
class Scores:
    targets: np.ndarray
    others: np.ndarray
    evidence: dict[str, Any]  # fitted without them
    delay: float  # seconds from a flash to its score


def held_out(split: Split) -> Scores:
    model = train(protocol("auto"), split[0])
    letters = [letter for run in split[1] for letter in cut_letters(model, run)]
    scores = model.estimators["flash"].decision_function(np.concatenate([each.epochs for each in letters]))
    targets = np.concatenate([each.targets for each in letters])
    return Scores(scores[targets], scores[~targets], model.settings["evidence"], model.settings["window"][1])


def write(
    changes: dict[str, Any], scores: Scores, text: str | None, minutes: float, seed: int
) -> tuple[str, int]:
    """What stands after that time, and the number of selections. With no text, the writer looks away."""
    settings = load_protocol("speller-free", {**changes, "play.selections": 1000})
    assert isinstance(settings, Settings)
    rules, options = SpellerRules(settings, "play", seed=seed, period=PERIOD), settings.decoder.options()
    rng = np.random.default_rng(seed)

    def draws(pool: np.ndarray) -> Iterator[float]:
        return cycle(np.roll(pool, rng.integers(len(pool))).tolist())

    typed, selections, key, left = "", 0, None, 0
    tally, targets, others = None, draws(scores.targets), draws(scores.others)
    due: deque[Event] = deque()
    for time in np.arange(0, 60 * minutes, PERIOD).tolist():
        decisions = [due.popleft()] if due and due[0].onset <= time else []
        for event in rules.step(Frame(time, decisions))[1]:
            if event.trial_type == "feedback":
                typed, selections = event.extra["text"], selections + 1
            elif event.trial_type == "trial":
                key = text and next_key(text, typed, event.choices)
                tally, targets, others = (
                    Tally(event, scores.evidence),
                    draws(scores.targets),
                    draws(scores.others),
                )
                left = settings.play.rounds * tally.round_length
            elif event.trial_type == "flash" and tally:
                tally.add(event.at(time), next(targets if key in event.items else others))
                if tally.settled(options) or tally.flashes == left:
                    due.append(Event("decision", time + scores.delay, 0, event.trial, tally.best(options)[0]))
                    tally = None
    return typed, selections


def correct(changes: dict[str, Any], scores: Scores, texts: list[str], minutes: float, seed: int) -> int:
    text = "".join(f"{each} " for each in texts).upper().replace(" ", "_")
    typed, _ = write(changes, scores, text, minutes, seed)
    return sum(takewhile(bool, map(str.__eq__, typed, cycle(text))))


def main(minutes: float) -> None:
    bci2, guger = splits(data_folder()).values()
    people = {"BCI Competition II": bci2, "Guger et al. s7": guger[:2], "Guger et al. s8": guger[2:]}
    columns = [*WAYS, "ratio", "codes: Cheng", "codes: ours", "away: Cheng", "away: ours"]
    print("Resampled: correct characters a minute; away, false selections in 5 minutes.")
    print(f"{'':19}" + "".join(f"{column:>13}" for column in columns))
    seed, rows = 0, []

    def show(name: str, row: dict[str, float]) -> None:
        row = row | {"ratio": row["speller-free"] / row["Cheng's rule"] if row["Cheng's rule"] else np.inf}
        print(f"{name:19}" + "".join(f"{row[column]:13.2f}" for column in columns), flush=True)

    for person, folds in people.items():
        totals: Counter[str] = Counter()
        for scores in map(held_out, folds):
            texts = [*SENTENCES[2 * seed :], *SENTENCES[: 2 * seed]]
            seed += 1
            for way, changes in WAYS.items():
                totals[way] += correct(changes, scores, texts, minutes, seed)
            for name, changes in (("Cheng", WAYS["Cheng's rule"]), ("ours", WAYS["speller-free"])):
                totals[f"codes: {name}"] += correct(changes, scores, list(CODES), minutes, seed)
                for spell in range(round(minutes / 5)):  # each begins as if a letter had just been written
                    totals[f"away: {name}"] += 5 * write(changes, scores, None, 5, 100 * seed + spell)[1]
        rows.append({column: totals[column] / (minutes * len(folds)) for column in columns})
        show(person, rows[-1])
    show("mean", {column: float(np.mean([row[column] for row in rows])) for column in columns})


if __name__ == "__main__":
    main(5 * max(round(float(sys.argv[1]) / 5), 1) if sys.argv[1:] else 15)
