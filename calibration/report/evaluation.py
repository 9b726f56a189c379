"""The report on an evaluation: decoders side by side under each scheme, with tests and learning curves."""

from collections.abc import Iterator, Sequence
from functools import partial
from statistics import fmean

from ..evaluation.running import whose
from ..evaluation.splits import BUDGET, DONORS
from ..evaluation.tables import Row, Tables, distinct
from ..metrics import SIGNIFICANCE
from .accuracy import interval, p_value, percent
from .evaluation_plots import MOST_PEOPLE, draw_curves, draw_people, mean_accuracy, values_of, where
from .page import Html, banner, counted, decimal, folded, join, note, page, section, table, tag
from .plots import plot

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
PACED = (
    "Self-paced, the accuracy is the share of commands that were meant, and chance is the same commands at "
    "random moments. A missed effort does not lower it, so read it with the efforts caught."
)


def evaluation_report(tables: Tables, protocol: str) -> str:
    rows = tables.results
    decoders, schemes, people = (values_of(rows, key) for key in ("decoder", "scheme", "subject"))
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


def _summary(rows: Sequence[Row], schemes: Sequence[str], decoders: Sequence[str]) -> Html:
    def cell(own: Sequence[Row]) -> object:
        if not (mean := mean_accuracy(own)):
            return "no result"
        fewer = f", {mean['people']} of {len(own)} people" if mean["people"] < len(own) else ""
        paced = [row["self_paced"] for row in own if "self_paced" in row]
        caught, events = (sum(each[key] for each in paced) for key in ("caught", "events"))
        return join(
            tag("b", percent(mean["accuracy"])),
            " ",
            tag("span", interval(mean) + fewer, style="note"),
            tag("div", f"of commands; {caught} of {events} efforts caught", style="note") if paced else None,
        )

    lines = []
    for scheme in schemes:
        own = where(rows, scheme=scheme)
        chances = [row["chance"] for row in own if row["count"]]
        cells = [cell(where(own, decoder=decoder)) for decoder in decoders]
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
    rows, (title, about) = where(tables.results, scheme=scheme), ABOUT[scheme]
    paced, many = any("self_paced" in row for row in rows), len(values_of(rows, "subject")) > MOST_PEOPLE
    header = ["Person", "Decoder", "Accuracy", "Right", "95 % interval", "Chance", "Above chance"]
    header += ["Efforts caught", "False a minute"] if paced else ["Training trials", "Seconds to decide"]
    figures = tag("div", table(header, [_line(row, paced) for row in rows if row["split"]]), style="figures")
    scored = [row for row in rows if row["count"]]
    return section(
        title,
        note(f"{about} (--scheme {scheme})"),
        plot(partial(draw_people, scored, decoders), 2.8, "Each decoder's accuracy") if scored else None,
        folded("Each person", figures) if many else figures,
        note(PACED) if paced else None,
        *_failures(rows),
        _tests(where(tables.comparisons, scheme=scheme), paced),
    )


def _failures(rows: Sequence[Row]) -> Iterator[Html]:
    for decoder, error in dict.fromkeys((row["decoder"], row["error"]) for row in rows if row["error"]):
        people = ", ".join(whose(row["subject"]) for row in where(rows, decoder=decoder, error=error))
        yield tag("p", f"{decoder} failed for {people}. {error}", style="warning")


def _line(row: Row, paced: bool) -> list[object]:
    accuracy = percent(row["accuracy"]) if row["count"] else "no commands"
    line: list[object] = [whose(row["subject"]), row["decoder"], accuracy]
    line += [f"{row['correct']} of {row['count']}", interval(row)]
    line += [percent(row["chance"]), "yes" if row["above_chance"] else "no"]
    if not paced:
        return [*line, f"{row['training_trials']:.0f}", decimal(row["seconds"], 1)]
    if events := row.get("self_paced"):
        line += [f"{events['caught']} of {events['events']}", decimal(events["false_per_minute"], 1)]
    return line


def _tests(tests: Sequence[Row], paced: bool) -> Html | None:
    def listed(own: Sequence[Row]) -> Html:
        return table(["On", "Pair", "Difference, in points", "p", "Holm's p", ""], map(_test_line, own))

    if not tests:
        return None
    overall, each = where(tests, test="wilcoxon"), where(tests, test="mcnemar")
    few = " With under 6 people it cannot reach 0.05." if overall and overall[0]["count"] < 6 else ""
    return join(
        tag("h3", "Do the decoders differ?"),
        listed(overall or each),
        folded("Within each person", listed(each)) if overall else None,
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
        *(p_value(test[key]) for key in ("p", "p_holm")),
        tag("b", f"{better} is better") if test["p_holm"] < SIGNIFICANCE else "no clear difference",
    ]


def _curves(points: Sequence[Row], decoders: Sequence[str]) -> Html | None:
    if not points:
        return None
    return section(
        "Learning curves",
        note(
            "Within a day, trained on the earliest quarter, half and all of each fold's trials, and tested "
            "on the same trials. Each curve is the mean of the people who have all its points."
        ),
        plot(partial(draw_curves, points, decoders), 3.0, "Accuracy against the number of training trials"),
    )


def _caveats(tables: Tables, people: Sequence[str | None]) -> Html | None:
    warnings = [
        tag("p", f"{whose(person)}: {text}", style="warning")
        for person in people
        for text in distinct(
            text for row in where(tables.results, subject=person) for text in row["warnings"]
        )
    ]
    notes = [tag("p", text) for text in tables.notes]
    return section("Warnings, and what was left out", *warnings, *notes) if warnings or notes else None
