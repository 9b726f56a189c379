"""The report's sections on self-paced commands, and on what was typed with commands of any kind."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.special import logit

from ...decode.model import Model
from ...decode.switch import Latch
from ...decode.windows import STEP
from ...protocols.events import IDLE, Event, of_type
from ...study.recording import Recording
from ..movement_marks import EARLY, LATE
from ..outcome import Attempts, attempts
from ..self_paced import GRACE, event_scores
from ..thresholds import LEVELS
from .accuracy import live_summary, percent
from .page import Html, clock, join, note, section, spoken, table, tag, tiles
from .plots import BLUE, GREY, INK, ORANGE, plot

Scores = Mapping[str, Any]  # as `self_paced.event_scores` gives them
DELETE = "<"
MOST_FALSE = 10.0  # a minute; beyond that, a detector catches movements by chance
REPLAYED = (
    " The curve replays this run's evidence at other thresholds. It is only a guide: the person would have "
    "reacted to other commands."
)
HELD_OUT = (
    " All figures are from held-out signal; TPR and FPR are before smoothing and debounce. The chosen point "
    "can lie off the curve, since each fold's threshold was set without that fold."
)


def events(recordings: Sequence[Recording], model: Model | None) -> Html | None:
    if not (scores := (model.validation if model else live_summary(recordings)).get("self_paced")):
        return None
    runs = [] if model else [run for recording in recordings if (run := attempts(recording.events))]
    commands = [label for label in model.settings.get("classes", ()) if label != IDLE] if model else []
    replayed = _replayed(recordings[0].events, runs[0]) if len(runs) == len(recordings) == 1 else []
    curve, grace = scores.get("curve", replayed), runs[0].allowance if runs else GRACE
    return section(
        "Self-paced, event by event",
        tag("p", "The command is ", tag("b", ", ".join(map(spoken, commands))), ".") if commands else None,
        tiles(*_figures(scores, "single windows" if model else None)),
        *_plots(scores, curve, runs),
        note(
            f"An attempt is caught if its command comes during it or within {grace:g} s after. A command "
            "outside every attempt is false, and is counted against the time outside them. The papers' TPR "
            f"and FPR hide how often that is: at {1 / STEP:g} outputs a second, an FPR of 1 % is "
            f"{0.6 / STEP:g} false activations a minute."
            + (HELD_OUT if model else REPLAYED if replayed else "")
        ),
        _candidates(model.validation.get("commands", ())) if model else None,
    )


def movements(recordings: Sequence[Recording], model: Model | None) -> Html | None:
    """The same for a movement detector, whose FPR is among the thesis's metrics."""
    if not (scores := (model.validation if model else live_summary(recordings)).get("self_paced")):
        return None
    runs = [] if model else [run for recording in recordings if (run := attempts(recording.events))]
    most = max(MOST_FALSE, scores["false_per_minute"] or 0)
    curve = [point for point in scores.get("curve", ()) if point["false_per_minute"] <= most]
    held_out = (
        " The recordings were cut into five blocks in time. Each was replayed whole through a detector that "
        "had learnt from the others, at a threshold set without it, so the chosen point can be off the curve."
    )
    return section(
        "Self-paced, movement by movement",
        tiles(*_figures(scores, None)[:3]),
        *_plots(scores, curve, runs),
        note(
            f"A movement is caught by a detection from {EARLY:g} s before its mark to {LATE:g} s after, "
            "and counts once. A detection at any other time is false, and is counted against that time."
            + (held_out if model else "")
        ),
    )


def _plots(scores: Scores, curve: Sequence[Scores], runs: Sequence[Attempts]) -> list[Html]:
    plots = [plot(partial(_draw_run, run), 1.9, "Attempts and commands over time") for run in runs]
    if points := [one for one in curve if None not in (one["share"], one["false_per_minute"])]:
        what = "Share caught and delay against false activations"
        plots.insert(0, plot(partial(_draw_curve, scores, points), 3.0, what))
    return plots


def _replayed(events: Sequence[Event], run: Attempts) -> list[Scores]:
    """A one-task switch's curve from its meter, which shows one half at the threshold in use.

    There is none unless that threshold gives about the commands that were really given.
    """
    meters = of_type(events, "meter")
    if not meters or any(meter.items[1:] != (IDLE,) for meter in meters):
        return []
    times = np.array([meter.onset for meter in meters])
    evidence = logit(np.clip([float(meter.extra["shares"].split()[0]) for meter in meters], 5e-4, 1 - 5e-4))
    usual = float(np.median(evidence))

    def fired(threshold: float) -> list[float]:
        latch = Latch(usual)
        return times[[latch.step(each, threshold) for each in evidence.tolist()]].tolist()

    given = len(run.right) + len(run.false)
    if abs(len(fired(0)) - given) > given / 10:
        return []
    levels = [0.0, *np.linspace(usual, evidence.max() + 1e-6, LEVELS).tolist()]
    scores = partial(event_scores, spans=run.efforts, duration=run.duration, grace=run.allowance)
    return [{"threshold": level, **scores(fired(level))} for level in levels]


def _figures(scores: Scores, unit: str | None) -> list[tuple[str, str]]:
    def shown(key: str, form: str, factor: float = 1) -> str:
        return "–" if scores.get(key) is None else form.format(factor * scores[key])

    counts = f": {scores['false']} in {clock(scores['idle_seconds'])}" if "false" in scores else ""
    return [
        (shown("share", "{:.0f}\u00a0%", 100), f"caught: {scores['caught']} of {scores['events']}"),
        (shown("delay", "{:.1f} s"), "median delay"),
        (shown("false_per_minute", "{:.2f}"), f"false activations a minute{counts}"),
        (shown("tpr", "{:.0f}\u00a0%", 100), f"TPR, of {unit or 'attempts'}"),
        (shown("fpr", "{:.2f}\u00a0%", 100), f"FPR, of {unit or 'idle outputs'}"),
    ]


def _candidates(tried: Sequence[Scores]) -> Html | None:
    if len(tried) < 2:
        return None
    rows = [
        (", ".join(map(spoken, one["classes"])), *(value for value, _ in _figures(one, None)[:3]))
        for one in tried
    ]
    return join(
        tag("h3", "Each task as the command"),
        table(("Task", "Caught", "Delay", "False a minute"), rows),
        note("These thresholds were set on the same signal, so they flatter a little."),
    )


def _draw_curve(chosen: Scores, points: Sequence[Scores], figure: Figure) -> None:
    """From the strictest threshold down to the one that fires most; a lower one only stays pressed."""
    points = sorted(points, key=lambda point: -point["threshold"])
    rates = [point["false_per_minute"] for point in points]
    points = points[: len(rates) - rates[::-1].index(max(rates))]
    panels = figure.subplots(1, 2, sharex=True)
    for axes, key, factor in zip(panels, ("share", "delay"), (100, 1), strict=True):
        for which, style in (
            (points, {"marker": ".", "color": BLUE, "label": "Each threshold"}),
            ([chosen], {"marker": "o", "color": ORANGE, "ms": 9, "ls": "", "label": "Chosen"}),
        ):
            known = [one for one in which if None not in (one[key], one["false_per_minute"])]
            x, y = [one["false_per_minute"] for one in known], [factor * one[key] for one in known]
            axes.plot(x, y, clip_on=False, **style)
        axes.set_xlabel("False activations a minute")
    panels[0].set(ylabel="Caught (%)", ylim=(0, 103), xlim=(0, max(panels[0].get_xlim()[1], 1)))
    earliest, latest = panels[1].get_ylim()
    panels[1].set(ylabel="Median delay (s)", ylim=(min(earliest, 0), 1.1 * max(latest, 1)))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)


def _draw_run(run: Attempts, figure: Figure) -> None:
    axes = figure.subplots()
    spans = [(effort.onset / 60, effort.duration / 60) for effort in run.efforts]
    rows = {"In time": (run.right, BLUE), "False": (run.false, ORANGE)}
    rows |= {"Wrong command": (run.mistaken, INK)} if run.mistaken else {}
    axes.broken_barh(spans, (-0.5, len(rows)), color=GREY, alpha=0.25, linewidth=0, label="Attempts")
    for place, (commands, colour) in enumerate(rows.values()):
        axes.vlines([one.onset / 60 for one in commands], place - 0.3, place + 0.3, colour, lw=1.5)
    axes.set_yticks(range(len(rows)), list(rows))
    axes.set(xlabel="Minutes", xlim=(0, max(run.duration, 1) / 60), ylim=(len(rows) - 0.5, -0.5))
    figure.legend(loc="outside upper right")


def typed(recordings: Sequence[Recording], model: Model | None) -> Html | None:
    """With the scanning keyboard, Morse or the menu."""
    found = [_writing(recording.events) for recording in recordings if of_type(recording.events, "offer")]
    return section("What was typed", *found) if found else None


def _writing(events: Sequence[Event]) -> Html:
    wanted, chosen = None, []
    for event in events:
        if event.trial_type == "offer":
            wanted = event.label
        elif event.trial_type == "feedback" and event.trial is None:
            chosen.append((wanted, event))
    start, end = of_type(events, "offer")[0].onset, (of_type(events, "game_over") or events)[-1].onset
    seconds = end - start - sum(one.duration for one in of_type(events, "pause") if start <= one.onset < end)
    if not chosen:
        return tag("p", f"Nothing, in {clock(max(seconds, 0))}.")
    figures = [(f"{60 * len(chosen) / max(seconds, 1):.1f}", f"choices a minute, over {clock(seconds)}")]
    figures.append((str(sum(event.label == DELETE for _, event in chosen)), "deletions"))
    if known := [meant == event.label for meant, event in chosen if meant]:
        figures.insert(
            0, (percent(sum(known) / len(known)), f"as the copy task asked: {sum(known)} of {len(known)}")
        )
    letters = [
        tag(
            "div",
            tag("span", _symbol(meant)) if known else None,
            tag("b", _symbol(event.label)),
            style="wrong" if meant and meant != event.label else "",
        )
        for meant, event in chosen
    ]
    key = tag("div", tag("span", "asked") if known else None, tag("span", "chosen"), style="key")
    text = str(chosen[-1][1].extra.get("text", "")).replace("_", " ")
    return join(
        tag("p", text, style="typed") if text else tag("p", "Everything was deleted again."),
        tag("div", key, *letters, style="letters"),
        tiles(*figures),
    )


def _symbol(label: str | None) -> str:
    return "delete" if label == DELETE else label or "?"
