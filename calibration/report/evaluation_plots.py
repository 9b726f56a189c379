"""The plots of an evaluation's report, and the means that they show."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..evaluation.running import whose
from ..evaluation.tables import Row
from ..paired import mean_interval
from .plots import GREY, colour

MOST_PEOPLE = 12  # that a plot names, and a table shows unfolded


def values_of(rows: Sequence[Row], key: str) -> list[Any]:
    return list(dict.fromkeys(row[key] for row in rows))


def where(rows: Sequence[Row], **wanted: object) -> list[Row]:
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def mean_accuracy(rows: Sequence[Row]) -> Row | None:
    """One person's accuracy, or the mean over several."""
    if len(rows := [row for row in rows if row["count"]]) < 2:
        return {**rows[0], "people": 1} if rows else None
    accuracies = [row["accuracy"] for row in rows]
    return {"accuracy": fmean(accuracies), "interval": mean_interval(accuracies, 0, 1), "people": len(rows)}


def _points(axes: Axes, places: Sequence[float], rows: Sequence[Row], **style: object) -> None:
    accuracy, edges = np.array([row["accuracy"] for row in rows]), np.array([row["interval"] for row in rows])
    axes.errorbar(places, accuracy, np.abs(edges.T - accuracy), markersize=5, elinewidth=1, **style)  # pyright: ignore[reportArgumentType]


def _finish(figure: Figure, axes: Axes) -> None:
    axes.set(ylim=(0, 1.03), ylabel="Accuracy")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(loc="outside right upper")


def draw_people(rows: Sequence[Row], decoders: Sequence[str], figure: Figure) -> None:
    axes, people = figure.subplots(), values_of(rows, "subject")
    places, named = {person: place for place, person in enumerate(people)}, len(people) <= MOST_PEOPLE
    for index, decoder in enumerate(decoders):
        if own := where(rows, decoder=decoder):
            at = np.array(
                [places[row["subject"]] + 0.6 * ((index + 0.5) / len(decoders) - 0.5) for row in own]
            )
            if named:
                _points(axes, at.tolist(), own, fmt="o", color=colour(index), label=decoder)
            else:
                axes.plot(at, [row["accuracy"] for row in own], ".", color=colour(index), label=decoder)
    chances = [fmean(row["chance"] for row in where(rows, subject=person)) for person in people]
    middles = np.arange(len(people))
    axes.hlines(chances, middles - 0.45, middles + 0.45, GREY, "dashed", label="chance", linewidth=1)
    axes.set_xticks(middles if named else [], [whose(person) for person in people] if named else [])
    axes.set(xlim=(-0.6, len(people) - 0.4), xlabel="" if named else f"{len(people)} people")
    _finish(figure, axes)


def draw_curves(points: Sequence[Row], decoders: Sequence[str], figure: Figure) -> None:
    axes = figure.subplots()
    for index, decoder in enumerate(decoders):
        own = where(points, decoder=decoder)
        shares = sorted(values_of(own, "share"))
        whole = [row for row in own if len(where(own, subject=row["subject"])) == len(shares)]
        if steps := [step for share in shares if (step := where(whole, share=share))]:
            nudge = 1 + 0.012 * (index - (len(decoders) - 1) / 2)  # so that the intervals do not overlap
            at = [nudge * fmean(row["training_trials"] for row in step) for step in steps]
            means = [mean for step in steps if (mean := mean_accuracy(step))]
            _points(axes, at, means, fmt="o-", color=colour(index), label=decoder)
    axes.axhline(fmean(row["chance"] for row in points), color=GREY, ls="--", lw=1, label="chance")
    axes.set_xlabel("Training trials")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    _finish(figure, axes)
