"""The report's sections on telling classes apart: which are confused, which to use, and blinks."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np

from ...decode.model import Model
from ...protocols.events import BLINKS, IDLE, of_type
from ...study.recording import Recording
from ..intents import timeline
from ..outcome import judged
from .accuracy import accuracy_tiles, evidence, live_summary, percent
from .erd import in_order
from .page import Html, folded, note, section, spoken, table, tag

ACROSS = 6  # classes that fit side by side
LISTED = 8  # subsets that are shown unfolded


def live_pairs(recordings: Sequence[Recording]) -> Counter[tuple[str, str]]:
    """How often each label was meant and each was decided, where that is known."""
    pairs = (pair for recording in recordings for pair in judged(recording.events))
    return Counter((meant, decision.label or "?") for decision, meant in pairs if meant)


def confusion(recordings: Sequence[Recording], model: Model | None) -> Html | None:
    """Held-out trials of a calibration, or else the live decisions."""
    if model:
        if not (matrix := model.validation.get("confusion")):
            return None
        meant = answers = in_order(matrix["labels"])
        order = [matrix["labels"].index(label) for label in meant]
        counts = np.array(matrix["counts"], int)[np.ix_(order, order)]
        text = "Each trial was decided among all classes, by a model that had not seen it."
    else:
        pairs = live_pairs(recordings)
        answers = in_order([answer for _, answer in pairs])
        meant = in_order([*answers, *(truth for truth, _ in pairs)])
        text = "The live decisions."
        if any(one.trial is None for each in recordings for one in of_type(each.events, "decision")):
            seconds = timeline(recordings[0].events).allowance
            text += (
                f" One is right if it was meant at some time in the {seconds:g} s before it. Any other "
                "command during rest is wrong. Chance is the same commands at random moments."
            )
        else:
            answers = meant
        counts = np.array([[pairs[truth, answer] for answer in answers] for truth in meant], int)
    if not counts.sum():
        return None
    header = tag("tr", tag("th", "Meant ↓  Decoded →"), *(tag("th", spoken(label)) for label in answers))
    rows = [
        tag("tr", tag("th", spoken(truth)), *map(partial(_cell, truth, row.sum()), answers, row))
        for truth, row in zip(meant, counts, strict=True)
    ]
    return section(
        "Which classes are confused",
        tag(
            "div",
            tag("table", header, *rows, style="matrix dense" if len(answers) > ACROSS else "matrix"),
            style="scroll",
        ),
        note(f"{text} Percentages are of each row."),
    )


def _cell(truth: str, total: int, answer: str, count: int) -> Html:
    share = count / max(total, 1)
    shade = f"{'right' if truth == answer else 'wrong'}-{int(np.ceil(4 * share))}"
    return tag(
        "td", tag("b", count), tag("span", f"{100 * share:.0f}\u00a0%") if count else None, style=shade
    )


def subsets(recordings: Sequence[Recording], model: Model | None) -> Html | None:
    if not model or len(tried := model.validation.get("subsets") or ()) < 2:
        return None
    chosen = set(model.validation.get("classes", ())) - {IDLE}
    rows, leading, sizes = [], [], set()
    for subset in sorted(tried, key=lambda one: (-len(one["classes"]), -(one["accuracy"] or 0))):
        classes = ", ".join(spoken(label) for label in in_order(subset["classes"]))
        used = set(subset["classes"]) - {IDLE} == chosen
        cells = classes, percent(subset["accuracy"] or 0), evidence(subset), "chosen" if used else ""
        rows.append([tag("b", cell) for cell in cells] if used else cells)
        if used or len(subset["classes"]) not in sizes:
            leading.append(rows[-1])
        sizes.add(len(subset["classes"]))
    header, many = ("Classes", "Held out", "", ""), len(rows) > LISTED
    return section(
        "Which classes to use",
        tag("div", table(header, leading if many else rows), style="sets"),
        folded("Every set tried", table(header, rows), style="sets") if many else None,
        note("The best of many subsets is partly lucky, so expect a little less of it in play."),
    )


def blinks(recordings: Sequence[Recording], model: Model | None) -> Html | None:
    summary = (model.validation if model else live_summary(recordings)).get("blinks")
    if summary and summary.get("count"):
        return section(
            "Blinks",
            accuracy_tiles(summary, "right when held out" if model else "right live"),
            note("Single and double blinks. They are no part of the accuracy at the top."),
        )
    trials = (trial for recording in recordings for trial in of_type(recording.events, "trial"))
    if model and any(trial.label in BLINKS for trial in trials):
        return section("Blinks", note("Blinks were cued, but the model has no held-out result for them."))
    return None
