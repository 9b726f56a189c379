"""What Cheng, Jin and Wang (2017) measured of each person with each face pattern."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from math import nan
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from ...decode.flashes import front_end
from ...decode.model import Model
from ...decode.table import DECODERS
from ...protocols.errors import UserError
from ...protocols.events import Event, of_type
from ...study.folder import Run
from ...study.reading import read_recording
from ...study.recording import Recording
from ..channels import choose_channels, on_channels
from ..flashes import Letter, usable_letters
from ..metrics import bits_per_selection
from ..parts import joined, parts_of, whole_trials, without
from ..visits import played_through
from .erps import TIMES, Erps, average

log = logging.getLogger(__name__)


class Component(NamedTuple):
    channel: str
    sign: int
    span: tuple[int, int]  # ms, in which its peak is looked for


PATTERNS = ("semitransparent", "opaque")
COMPONENTS = {
    "VPP": Component("Cz", 1, (130, 250)),
    "N200": Component("P8", -1, (150, 300)),
    "P300": Component("Pz", 1, (300, 450)),
    "N400": Component("Cz", -1, (450, 700)),
}
AROUND_PEAK = 20  # ms
WHOLE = (0, 800)
WINDOWS = (WHOLE, (150, 300), (300, 450), (450, 700))  # ms
MILLISECONDS = (1000 * TIMES).round()
RECIPE = DECODERS["flash"]["cheng2017"]


@dataclass
class Measures:
    """Of one person with one pattern."""

    erps: Erps | None = None
    values: dict[str, float] = field(default_factory=dict)  # amplitudes in µV, and the figures of play
    ratings: dict[str, float] = field(default_factory=dict)
    accuracy: dict[tuple[int, int], np.ndarray] = field(default_factory=dict)  # by window, after each round
    bit_rate: np.ndarray = field(default_factory=lambda: np.empty(0))  # raw, after each round


def pattern_of(run: Run) -> str | None:
    """Which of the paper's patterns a run showed, whatever its protocol is called."""
    protocol = run.info["protocol"]
    if protocol.get("paradigm") != "speller" or protocol.get("keys", {}).get("groups") != "cheng":
        return None
    style = protocol.get("flash", {}).get("style")
    return style if style in PATTERNS and not run.info.get("check") else None


def measure(runs: Sequence[Run]) -> Measures:
    """From the newest calibration, one with a model if there is any, and the newest whole play."""
    measures = Measures()
    calibrations = [run for run in runs if run.info["mode"] == "calibrate"]
    for run in ([run for run in calibrations if run.models()] or calibrations)[-1:]:
        try:
            _offline(measures, joined([whole_trials(read_recording(p.recording)) for p in parts_of(run)]))
        except Exception as error:  # whatever is wrong with one run, the others are still worth a report
            log.warning("%s is left out of the comparison of faces. %s", run.folder, error)
    for run in (run for run in reversed(runs) if run.info["mode"] == "play"):
        try:
            events = read_recording(run.recording).events
        except UserError:  # the overview says which runs cannot be read
            continue
        if played_through(events):
            _online(measures, events)
            break
    return measures


def amplitude(erps: Erps | None, component: Component) -> float:
    """The mean response to targets around the component's peak."""
    if erps is None or erps.unit != "µV" or component.channel not in erps.names:
        return nan
    wave, (start, stop) = erps.mean[1, erps.names.index(component.channel)], component.span
    inside = (start <= MILLISECONDS) & (stop >= MILLISECONDS)
    peak = MILLISECONDS[inside][(component.sign * wave[inside]).argmax()]
    return float(wave[abs(MILLISECONDS - peak) <= AROUND_PEAK].mean())


def _offline(measures: Measures, recordings: Sequence[Recording]) -> None:
    measures.erps = average(recordings)
    measures.values |= {name: amplitude(measures.erps, each) for name, each in COMPONENTS.items()}
    for block in (1, 3):
        erps = average([_only_block(recording, block) for recording in recordings])
        measures.values[f"N400 in block {block}"] = amplitude(erps, COMPONENTS["N400"])

    channels, sfreq = choose_channels([], recordings), recordings[0].sfreq
    model = Model(
        family="flash",
        decoder="cheng2017",
        channels=channels,
        sfreq=sfreq,
        settings=dict(RECIPE.settings),
        options={},
        estimators={},
    )
    if len(letters := usable_letters(model, recordings)) < 2:
        return
    times = 1000 * front_end(RECIPE.settings, sfreq)[1]
    for start, stop in WINDOWS:
        measures.accuracy[start, stop] = _leave_one_out(letters, (start <= times) & (times < stop))
    bits = [bits_per_selection(share, len(letters[0].trial.choices)) for share in measures.accuracy[WHOLE]]
    seconds = _round_seconds(letters[0].trial, letters[0].flashes) * np.arange(1, len(bits) + 1)
    measures.bit_rate = 60 * np.array(bits) / seconds


def _only_block(recording: Recording, block: int) -> Recording:
    trials = of_type(recording.events, "trial")
    others = [trial.trial for trial in trials if float(trial.extra.get("block", 0)) != block]
    return on_channels(without(recording, others), [COMPONENTS["N400"].channel])


def _leave_one_out(letters: Sequence[Letter], samples: np.ndarray) -> np.ndarray:
    """The accuracy after each round. A letter with fewer rounds than the others keeps its last answer."""
    right = []
    for letter in letters:
        others = [other for other in letters if other is not letter]
        decoder = RECIPE.estimator.fresh().fit(
            np.concatenate([other.epochs[..., samples] for other in others]),
            np.concatenate([other.targets for other in others]),
        )
        scores, choices = np.zeros(len(letter.flashes)), letter.trial.choices
        scores[letter.whole] = decoder.decision_function(letter.epochs[..., samples])
        lit = np.array([[choice in flash.items for choice in choices] for flash in letter.flashes])
        length = min(_round_length(letter.trial), len(scores))
        sums = np.cumsum(lit * scores[:, np.newaxis], axis=0)[length - 1 :: length]
        right.append(np.array(choices)[sums.argmax(axis=1)] == letter.trial.label)
    most = max(map(len, right))
    return np.mean([np.pad(each, (0, most - len(each)), "edge") for each in right], axis=0)


def _online(measures: Measures, events: Sequence[Event]) -> None:
    answers = (event for event in of_type(events, "response") if "question" in event.extra)
    measures.ratings = {each.extra["question"]: float(each.label or nan) for each in answers}
    trials = [trial for trial in of_type(events, "trial") if trial.label]
    decisions = {decision.trial: decision for decision in of_type(events, "decision")}
    if not (decided := [(trial, decisions[trial.trial]) for trial in trials if trial.trial in decisions]):
        return
    accuracy = sum(trial.label == decision.label for trial, decision in decided) / len(trials)
    rounds = fmean(float(decision.extra.get("rounds", nan)) for _, decision in decided)
    bits = 60 * bits_per_selection(accuracy, len(trials[0].choices))
    pauses = [later.onset - earlier.end for earlier, later in pairwise(trials)] or [nan]
    measures.values |= {
        "accuracy": 100 * accuracy,
        "rounds": rounds,
        "raw": bits / (rounds * _round_seconds(trials[0], of_type(events, "flash"))),
        "practical": bits / (fmean(trial.duration for trial in trials) + median(pauses)),
    }


def _round_length(trial: Event) -> int:
    return max(int(float(trial.extra.get("round_length", 1))), 1)


def _round_seconds(trial: Event, flashes: Sequence[Event]) -> float:
    return _round_length(trial) * float(np.median(np.diff([flash.onset for flash in flashes])))
