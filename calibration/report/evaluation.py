"""The report on an evaluation: decoders side by side under each scheme, with tests and learning curves."""

from collections.abc import Sequence
from functools import partial
from statistics import fmean

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..evaluation.running import whose
from ..evaluation.splits import BUDGET, DONORS
from ..evaluation.tables import Row, Tables, distinct
from ..metrics import SIGNIFICANCE
from .accuracy import interval, percent
from .page import Html, banner, counted, join, note, page, section, table, tag
from .paired import mean_interval
from .plots import GREY, colour, plot

MOST_PEOPLE = 12  # that a plot names, and a table shows unfolded
ABOUT = {
    "within-session": (
        "Within a day",
        "Each session is cross-validated by run or, failing that, by stretches of whole trials.",
    ),
    "cross-session": ("From one day to the next", "Each session is decoded by a model of the one before it."),
    "cross-subject": (
        "From other people",
        f"The model learns from up to {BUDGET / 60:.0f} minutes of up to {DONORS} other people. A fifth of "
        "the new person's trials is set aside, and its signal alone aligns them with the others.",
    ),
    "cross-subject-adapted": (
        "From other people, and a little of one's own",
        "The model also learns from the fifth of the new person's trials that was set aside.",
    ),
    "pseudo-online": (
        "Pseudo-online",
        "A model of the first two thirds of each session hears the rest as it would live, with the "
        "stopping rule or self-paced commands. The person could not react to it, so this is no live result.",
    ),
}


def evaluation_report(tables: Tables, protocol: str) -> str:
    rows = tables.results
    decoders, schemes, people = (_each(rows, key) for key in ("decoder", "scheme", "subject"))
    simulated = any(row["simulated"] for row in rows)
    return page(
        f"Decoders compared: {protocol}",
        f"{counted(len(decoders), 'decoder')} and {counted(len(people), 'participant')}. "
        "Every decoder was trained and tested on the same splits.",
        banner("These figures say nothing about real people.") if simulated else None,
        _summary(rows, schemes, decoders),
        *(_scheme(tables, scheme, decoders) for scheme in schemes),
        _curves(tables.curves, decoders),
        _caveats(tables, people),
    )


def _each(rows: Sequence[Row], key: str) -> list:
    return list(dict.fromkeys(row[key] for row in rows))


def _where(rows: Sequence[Row], **wanted: object) -> list[Row]:
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def _overall(rows: Sequence[Row]) -> Row | None:
    """One person's accuracy, or the mean over several."""
    if len(rows := [row for row in rows if row["count"]]) < 2:
        return {**rows[0], "people": 1} if rows else None
    accuracies = [row["accuracy"] for row in rows]
    return {"accuracy": fmean(accuracies), "interval": mean_interval(accuracies, 0, 1), "people": len(rows)}


def _summary(rows: Sequence[Row], schemes: Sequence[str], decoders: Sequence[str]) -> Html:
    def cell(own: Sequence[Row]) -> object:
        if not (mean := _overall(own)):
            return "no result"
        fewer = f", {mean['people']} of {len(own)} people" if mean["people"] < len(own) else ""
        return join(
            tag("b", percent(mean["accuracy"])), " ", tag("span", interval(mean) + fewer, style="note")
        )

    lines = []
    for scheme in schemes:
        own = _where(rows, scheme=scheme)
        chances = [row["chance"] for row in own if row["count"]]
        cells = [cell(_where(own, decoder=decoder)) for decoder in decoders]
        lines.append([ABOUT[scheme][0], *cells, percent(fmean(chances)) if chances else ""])
    return section(
        "Accuracy on held-out trials",
        table(["", *decoders, "Chance"], lines),
        note(
            "With 95 % intervals: exact for one person's trials, and Student's for a mean over people. "
            "The best of several decoders is flattered by having been picked."
        ),
    )


def _scheme(tables: Tables, scheme: str, decoders: Sequence[str]) -> Html:
    rows, (title, about) = _where(tables.results, scheme=scheme), ABOUT[scheme]
    paced, many = any("self_paced" in row for row in rows), len(_each(rows, "subject")) > MOST_PEOPLE
    header = ["Person", "Decoder", "Accuracy", "Right", "95 % interval", "Chance", "Above chance"]
    header += ["Efforts caught", "False a minute"] if paced else ["Training trials", "Seconds to decide"]
    figures = table(header, [_line(row, paced) for row in rows if row["split"]])
    scored = [row for row in rows if row["count"]]
    return section(
        title,
        note(f"{about} (--scheme {scheme})"),
        plot(partial(_draw_people, scored, decoders), 2.8, "Each decoder's accuracy") if scored else None,
        tag("details", tag("summary", "Each person"), figures) if many else figures,
        *(
            tag("p", f"{whose(row['subject'])}, {row['decoder']}: {row['error']}", style="warning")
            for row in rows
            if row["error"]
        ),
        _tests(_where(tables.comparisons, scheme=scheme), paced),
    )


def _line(row: Row, paced: bool) -> list[object]:
    accuracy = percent(row["accuracy"]) if row["count"] else "no commands"
    line = [whose(row["subject"]), row["decoder"], accuracy, f"{row['correct']} of {row['count']}"]
    line += [interval(row), percent(row["chance"]), "yes" if row["above_chance"] else "no"]
    if not paced:
        return [*line, f"{row['training_trials']:.0f}", _decimal(row["seconds"])]
    events = row.get("self_paced")
    return [
        *line,
        *(
            (f"{events['caught']} of {events['events']}", _decimal(events["false_per_minute"]))
            if events
            else ()
        ),
    ]


def _decimal(value: float | None) -> str:
    return "" if value is None else f"{value:.1f}"


def _tests(tests: Sequence[Row], paced: bool) -> Html | None:
    def listed(own: Sequence[Row]) -> Html:
        return table(["On", "Pair", "Difference, in points", "p", "Holm's p", ""], map(_test_line, own))

    if not tests:
        return None
    overall, each = _where(tests, test="wilcoxon"), _where(tests, test="mcnemar")
    few = " With under 6 people it cannot reach 0.05." if overall and overall[0]["count"] < 6 else ""
    return join(
        tag("h3", "Do the decoders differ?"),
        listed(overall or each),
        tag("details", tag("summary", "Within each person"), listed(each)) if overall else None,
        note(
            "Within a person, McNemar's exact test on the trials."
            + (f" Over people, Wilcoxon's signed-rank test.{few}" if overall else "")
            + (" A trial is right if its first command is, and rest if it gets none." if paced else "")
        ),
    )


def _test_line(test: Row) -> list[object]:
    overall = test["test"] == "wilcoxon"
    who = f"{test['count']} people" if overall else f"{whose(test['subject'])}, {test['count']} trials"
    span = " ({:+.0f} to {:+.0f})".format(*(100 * edge for edge in test["interval"])) if overall else ""
    better = test["first"] if test["difference"] > 0 else test["second"]
    return [
        who,
        f"{test['first']} − {test['second']}",
        f"{100 * test['difference']:+.1f}{span}",
        *("< 0.001" if test[key] < 0.001 else f"{test[key]:.3f}" for key in ("p", "p_holm")),
        tag("b", f"{better} is better") if test["p_holm"] < SIGNIFICANCE else "no clear difference",
    ]


def _points(axes: Axes, places: Sequence[float], rows: Sequence[Row], **style: object) -> None:
    accuracy, edges = np.array([row["accuracy"] for row in rows]), np.array([row["interval"] for row in rows])
    axes.errorbar(places, accuracy, np.abs(edges.T - accuracy), markersize=5, elinewidth=1, **style)  # pyright: ignore[reportArgumentType]


def _finish(figure: Figure, axes: Axes) -> None:
    axes.set(ylim=(0, 1.03), ylabel="Accuracy")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(loc="outside right upper")


def _draw_people(rows: Sequence[Row], decoders: Sequence[str], figure: Figure) -> None:
    axes, people = figure.subplots(), _each(rows, "subject")
    places, named = {person: place for place, person in enumerate(people)}, len(people) <= MOST_PEOPLE
    for index, decoder in enumerate(decoders):
        if own := _where(rows, decoder=decoder):
            at = np.array(
                [places[row["subject"]] + 0.6 * ((index + 0.5) / len(decoders) - 0.5) for row in own]
            )
            if named:
                _points(axes, at.tolist(), own, fmt="o", color=colour(index), label=decoder)
            else:
                axes.plot(at, [row["accuracy"] for row in own], ".", color=colour(index), label=decoder)
    chances = [fmean(row["chance"] for row in _where(rows, subject=person)) for person in people]
    middles = np.arange(len(people))
    axes.hlines(chances, middles - 0.45, middles + 0.45, GREY, "dashed", label="chance", linewidth=1)
    axes.set_xticks(middles if named else [], [whose(person) for person in people] if named else [])
    axes.set(xlim=(-0.6, len(people) - 0.4), xlabel="" if named else f"{len(people)} people")
    _finish(figure, axes)


def _curves(points: Sequence[Row], decoders: Sequence[str]) -> Html | None:
    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        for index, decoder in enumerate(decoders):
            own = _where(points, decoder=decoder)
            shares = sorted(_each(own, "share"))
            whole = [row for row in own if len(_where(own, subject=row["subject"])) == len(shares)]
            if steps := [step for share in shares if (step := _where(whole, share=share))]:
                nudge = 1 + 0.012 * (index - (len(decoders) - 1) / 2)  # so that the intervals do not overlap
                at = [nudge * fmean(row["training_trials"] for row in step) for step in steps]
                means = [mean for step in steps if (mean := _overall(step))]
                _points(axes, at, means, fmt="o-", color=colour(index), label=decoder)
        axes.axhline(fmean(row["chance"] for row in points), color=GREY, ls="--", lw=1, label="chance")
        axes.set_xlabel("Training trials")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        _finish(figure, axes)

    if not points:
        return None
    return section(
        "Learning curves",
        note(
            "Within a day, trained on the earliest quarter, half and all of each fold's trials, and tested "
            "on the same trials. Each curve is the mean of the people who have all its points."
        ),
        plot(draw, 3.0, "Accuracy against the number of training trials"),
    )


def _caveats(tables: Tables, people: Sequence[str | None]) -> Html | None:
    warnings = [
        tag("p", f"{whose(person)}: {text}", style="warning")
        for person in people
        for text in distinct(
            text for row in _where(tables.results, subject=person) for text in row["warnings"]
        )
    ]
    notes = [tag("p", text) for text in tables.notes]
    return section("Warnings, and what was left out", *warnings, *notes) if warnings or notes else None
