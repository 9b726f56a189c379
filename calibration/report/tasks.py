"""The report's sections on choosing among mental tasks, and on what a decoder chose for itself."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...decode.model import Model
from ...protocols.events import IDLE
from ...study.recording import Recording
from .accuracy import Summary, evidence, percent
from .erd import in_order
from .page import Html, folded, join, note, section, spoken, table, tag, tiles
from .plots import BLUE, front_to_back, plot

LISTED = 10  # pairs, the most that read well as a list
RANKING = {"ranking", "ranking_by_kind", "ranking_by_channel"}  # the notes that make the picture


def pairs(recordings: Sequence[Recording], model: Model | None) -> Html | None:
    if not model or len(held_out := _by_pair(model.validation)) < 2:
        return None
    ranked = sorted(held_out, key=lambda pair: -held_out[pair]["accuracy"])
    lucky = _by_pair(model.validation.get("optimistic") or {})
    rows = [
        (_named(pair), percent(held_out[pair]["accuracy"]), evidence(held_out[pair]))
        + ((percent(lucky[pair]["accuracy"]) if pair in lucky else "",) if lucky else ())
        for pair in ranked
    ]
    numbers = table(("Pair", "Held out", "", *(["Paper's split (optimistic)"] if lucky else [])), rows)
    best, used = ranked[0], model.validation.get("classes", ())
    return section(
        "Every pair of tasks",
        tag(
            "p",
            join("The best pair is ", tag("b", _named(best)), f", at {percent(held_out[best]['accuracy'])}. ")
            if held_out[best]["above_chance"]
            else "No pair is shown to be better than guessing. ",
            join("Play uses ", tag("b", _named(used)), ".") if used else None,
        ),
        numbers if len(rows) <= LISTED else join(_pair_matrix(held_out), folded("The numbers", numbers)),
        note(
            "Each trial was decided between two classes, by a model that had not seen it. The best of "
            f"{len(rows)} pairs is partly lucky, so expect less of it in play."
            + (f" {spoken(IDLE)} gives no command." if any(IDLE in pair for pair in ranked) else "")
        ),
    )


def _by_pair(validation: Summary) -> dict[tuple[str, ...], Summary]:
    return {tuple(in_order(one["classes"])): one for one in validation.get("pairs") or () if one["count"]}


def _named(labels: Sequence[str]) -> str:
    *others, last = map(spoken, in_order(labels))
    return f"{', '.join(others)} and {last}" if others else last


def _pair_matrix(summaries: Mapping[tuple[str, ...], Summary]) -> Html:
    def cell(*pair: str) -> Html:
        if not (summary := summaries.get(pair)):
            return tag("td", style="blank")
        shade = max(round(8 * summary["accuracy"]) - 4, 1) if summary["above_chance"] else 0
        return tag("td", f"{100 * summary['accuracy']:.0f}", style=f"right-{shade}", title=evidence(summary))

    labels = in_order([label for pair in summaries for label in pair])
    header = tag("tr", tag("th", "% right"), *(tag("th", spoken(label)) for label in labels[:-1]))
    rows = [
        tag("tr", tag("th", spoken(row)), *(cell(column, row) for column in labels[:-1]))
        for row in labels[1:]
    ]
    return join(
        tag("div", tag("table", header, *rows, style="matrix dense"), style="scroll"),
        note("Grey pairs are not shown to be better than guessing."),
    )


def split(recordings: Sequence[Recording], model: Model | None) -> Html | None:
    """The papers' random split of segments, never without the honest figure."""
    if not model or not (lucky := model.validation.get("optimistic")) or not lucky.get("count"):
        return None
    whole = {"run": "whole runs", "stretch": "separated stretches"}.get(model.validation.get("split", ""))
    figures = (
        (model.validation, f"honest: {whole or 'whole trials'} held out"),
        (model.validation.get("segments") or {}, "honest: the same, a segment at a time"),
        (lucky, "optimistic: segments split at random"),
    )
    return section(
        "The paper's split, beside the honest one",
        tiles(
            *(
                (percent(one["accuracy"]), f"{what}; {evidence(one)}")
                for one, what in figures
                if one.get("count")
            )
        ),
        note(
            "A random split puts pieces of one trial on both sides, so a decoder can score by knowing the "
            "trial rather than the task; use it only to compare with a paper. Segments are harder than whole "
            "trials, and not independent, so their intervals are too narrow."
        ),
    )


def choices(recordings: Sequence[Recording], model: Model | None) -> Html | None:
    """A decoder's notes: Mobiny's ranking as a picture, and anything else as it comes."""
    if not model or not (notes := model.validation.get("notes")):
        return None
    notes = notes if isinstance(notes, Mapping) else {"notes": notes}
    drawn = RANKING if notes.keys() >= RANKING else ()
    rows = [(spoken(str(key)), _words(value)) for key, value in notes.items() if key not in drawn]
    return section(
        "What the decoder chose",
        table((), rows),
        _ranking(notes) if drawn and notes["ranking"] else None,
        note("From the final fit, on all trials. Each held-out fold made its own choices."),
    )


def _words(value: object) -> str:
    if isinstance(value, Mapping):
        return "({})".format(", ".join(f"{key}: {_words(each)}" for key, each in value.items()))
    if isinstance(value, list | tuple):
        return ", ".join(map(_words, value)) or "none"
    return f"{value:.3g}" if isinstance(value, float) else str(value)


def _ranking(notes: Mapping[str, Any]) -> Html:
    title = f"The {len(notes['ranking'])} most telling features"
    rows = [
        (place, one["channel"], spoken(one["kind"]), one["name"], f"{one['separation']:.3g}")
        for place, one in enumerate(notes["ranking"], 1)
    ]
    return join(
        tag("h3", title),
        plot(partial(_draw_ranking, notes), 2.6, f"{title}, by kind and by channel"),
        folded(
            "The ranking",
            table(("Rank", "Channel", "Kind", "Feature", "Separation"), rows),
        ),
    )


def _draw_ranking(notes: Mapping[str, Any], figure: Figure) -> None:
    left, right = figure.subplots(1, 2, width_ratios=(1, 2))
    kinds, channels = notes["ranking_by_kind"], notes["ranking_by_channel"]
    left.barh([spoken(kind) for kind in kinds], list(kinds.values()), color=BLUE)
    left.invert_yaxis()
    left.set(title="By kind", xlabel="Features")
    names = list(dict.fromkeys([*notes.get("channels", ()), *channels]))
    names = [names[row] for row in front_to_back(names)]
    right.bar(names, [channels.get(name, 0) for name in names], color=BLUE)
    right.set(title="By channel, front to back", ylabel="Features")
    right.tick_params("x", labelrotation=90 if len(names) > 16 else 0, labelsize=8)
    for axis in (left.xaxis, right.yaxis):
        axis.set_major_locator(MaxNLocator(5, integer=True))
