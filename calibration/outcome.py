"""How a live run went: its decisions against what the participant meant."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

from ..protocols.events import BLINKS, IDLE, Event, of_type
from .intents import ALLOWANCE, own_intents, seconds_in, timeline
from .metrics import summarise
from .self_paced import Span, figures


@dataclass(frozen=True)
class _Mark:
    right: bool
    chance: float | None
    repeat: bool  # of the self-paced decision before, and so resting on much the same EEG
    blink: bool


def judged(events: Sequence[Event]) -> list[tuple[Event, str | None]]:
    """Each decision with what was meant: its trial's label, or else a virtual participant's intent.

    A self-paced decision has no trial of its own, and goes by the one that it falls in.
    """
    trials, intents, paced = _trials(events), own_intents(events), timeline(events)

    def meant(decision: Event) -> str | None:
        if trial := trials.get(decision.trial):
            return trial.label or intents.at(trial.onset)
        return (paced if decision.trial is None else intents).behind(decision)

    return [(decision, meant(decision)) for decision in of_type(events, "decision")]


def outcome(events: Sequence[Event], *, commands: Sequence[str] = ()) -> dict[str, Any]:
    """The accuracy of the decisions whose answer is known, with its count, chance level and interval.

    Self-paced blinks are summarised apart, under `blinks`: they are easy, and would flatter the rest.
    `commands` are the labels that a self-paced decoder could give, in case it gave none and no event says.
    """
    scores = [event.extra["score"] for event in of_type(events, "score") if "score" in event.extra]
    return {**joint_outcome([events], commands=commands), **({"score": scores[-1]} if scores else {})}


def joint_outcome(runs: Sequence[Sequence[Event]], *, commands: Sequence[str] = ()) -> dict[str, Any]:
    """The outcome of several runs together, without a score."""
    marks = [mark for events in runs for mark in _marks(events)]
    blinks = [mark for mark in marks if mark.blink]
    paced = [each for events in runs if (each := attempts(events, commands))]
    return {
        **_summary([mark for mark in marks if not mark.blink]),
        "decisions": sum(len(of_type(events, "decision")) for events in runs),
        **({"blinks": _summary(blinks)} if blinks else {}),
        **({"self_paced": _joint_scores(paced)} if paced else {}),
    }


@dataclass(frozen=True)
class Attempts:
    """A self-paced run's efforts at a command, and its commands sorted by what they met. No blinks."""

    efforts: list[Event]
    rests: list[Span]  # the time in which a command is false
    duration: float
    allowance: float  # seconds after an effort in which a command still belongs to it
    right: list[Event] = field(default_factory=list)  # the same that count as right in the accuracy
    mistaken: list[Event] = field(default_factory=list)  # during an effort at another command
    false: list[Event] = field(default_factory=list)
    delays: dict[float, float] = field(default_factory=dict)  # of each effort that was caught, by its onset


def attempts(events: Sequence[Event], commands: Sequence[str] = ()) -> Attempts | None:
    """None unless the run was self-paced and what was meant is known."""
    decisions, meant = [one for one in of_type(events, "decision") if one.trial is None], timeline(events)
    options = (json.loads(start.extra.get("options", "{}")) for start in of_type(events, "start"))
    playing = any(start.extra.get("mode") == "play" for start in of_type(events, "start"))
    paced = playing and (meant.early or any(each.get("self_paced") for each in options))
    if not (decisions or commands or paced) or not meant.spans:
        return None
    offered = commands or [label for decision in decisions for label in decision.choices]
    labels = set(offered or (span.label for span in meant.spans)) - {IDLE, None, *BLINKS}
    efforts = [span for span in meant.spans if span.label in labels]
    run = Attempts(efforts, meant.outside(efforts), meant.end, meant.allowance)
    for decision in decisions:
        if decision.label in BLINKS or meant.behind(decision) is None:
            continue
        during = [one for one in efforts if one.onset <= decision.onset < one.end + meant.allowance]
        if own := [effort.onset for effort in during if effort.label == decision.label]:
            if not (meant.early and own[-1] in run.delays):
                run.right.append(decision)
            run.delays.setdefault(own[-1], decision.onset - own[-1] - meant.early)
        else:
            (run.mistaken if during else run.false).append(decision)
    return run


def _joint_scores(runs: Sequence[Attempts]) -> dict[str, Any]:
    return figures(
        [delay for run in runs for delay in run.delays.values()],
        sum(len(run.efforts) for run in runs),
        sum(len(run.false) for run in runs),
        sum(seconds_in(run.rests) for run in runs),
    )


def _trials(events: Sequence[Event]) -> dict[int | None, Event]:
    return {trial.trial: trial for trial in of_type(events, "trial") if trial.trial is not None}


def _marks(events: Sequence[Event]) -> Iterable[_Mark]:
    """Self-paced, chance is the same label at a random moment, which allows for rest and for any bias.

    A brief movement is caught once: further activations at it are neither right nor wrong, as in validation.
    """
    trials, intents = _trials(events), timeline(events)
    shares: dict[str | None, float] = {}
    latest: dict[str | None, float] = {}
    caught: set[float] = set()
    for decision, meant in judged(events):
        label = decision.label
        if meant is None:
            continue
        if trial := trials.get(decision.trial):
            choices = decision.choices or trial.choices
            yield _Mark(label == meant, (meant in choices) / len(choices) if choices else None, False, False)
            continue
        if intents.shows_only_rest:  # no decision could be seen to be right
            continue
        if intents.early and label == meant:
            own = (one.onset for one in intents.spans if one.label == label and one.onset <= decision.onset)
            if (movement := max(own, default=decision.onset)) in caught:
                continue
            caught.add(movement)
        if label not in shares:
            shares[label] = intents.share(label)
        repeat = label in latest and decision.onset - latest[label] <= ALLOWANCE
        latest[label] = decision.onset
        yield _Mark(label == meant, shares[label], repeat, label in BLINKS)


def _summary(marks: Sequence[_Mark]) -> dict[str, Any]:
    """Repeats count toward the accuracy, but are no fresh evidence for its interval and test."""
    chances = [mark.chance for mark in marks if mark.chance is not None]
    summary = summarise(sum(mark.right for mark in marks), len(marks), fmean(chances) if chances else 0.0)
    if (fresh := sum(not mark.repeat for mark in marks)) < len(marks):
        accuracy = summary["accuracy"]
        cautious = summarise(round(accuracy * fresh), fresh, summary["chance"])
        summary |= {key: cautious[key] for key in ("interval", "above_chance")}
    return summary
