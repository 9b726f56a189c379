"""Comparing groups over days of training, as Li, Zhang, Xue and Wang (2017) did."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations
from pathlib import Path
from statistics import fmean

import numpy as np
from matplotlib.figure import Figure

from ...protocols.errors import UserError
from ...study.tables import MISSING, read_table
from ..metrics import SIGNIFICANCE
from .accuracy import p_value
from .anova import anova, tukey, welch
from .days import SOURCES, by_day, day_axis, training_runs
from .entry import Entry
from .erd import DESYNCHRONISING
from .game import SCORES
from .page import Html, counted, decimal, join, note, section, spoken, table, tag
from .plots import colour, plot
from .rhythm import COMMANDS_CAVEAT

Person = dict[int, list[float]]  # for each day, a value from each run
Groups = dict[str, dict[str, Person]]  # by group, then by subject


def comparison(entries: Sequence[Entry]) -> Html | None:
    """None unless several people trained."""
    runs = training_runs(entries)
    subjects = sorted({entry.run.subject for entry in runs})
    if len({entry.run.subject for entry in entries}) < 2 or not runs:
        return None
    path = runs[0].run.folder.parents[2] / "participants.tsv"
    try:
        listed = _listed_groups(path)
    except UserError as error:
        return section("Groups", note(f"The groups cannot be compared. {error}"))
    games = {name: _usual_game([run for run in runs if run.run.subject == name]) for name in subjects}
    group_of = {name: group for name in subjects if (group := (listed or games).get(name))}
    if not group_of:
        remedy = f"have them play a game, or give {path.name} a group column with their participant_id"
        return section("Groups", note(f"No participant is in a group; {remedy}."))
    runs = [run for run in runs if not run.game or run.game.name == games[run.run.subject]]

    def collect(value: Callable[[Entry], float | None], fits: Callable[[Entry], bool]) -> Groups:
        groups: Groups = {}
        for subject, group in sorted(group_of.items(), key=lambda pair: pair[::-1]):
            days = by_day([run for run in runs if run.run.subject == subject and fits(run)])
            values = {day: [x for x in map(value, each) if x is not None] for day, each in days.items()}
            if person := {day: each for day, each in values.items() if each}:
                groups.setdefault(group, {})[subject] = person
        return groups

    members = [
        (group, ", ".join(name for name in group_of if group_of[name] == group))
        for group in sorted(set(group_of.values()))
    ]
    if outside := [name for name in subjects if name not in group_of]:
        members.append(("In no group", ", ".join(outside)))
    return join(
        section(
            "Groups",
            table(("Group", "Participants"), members),
            note(
                (f"From {path.name}. " if listed else "A person's group is the game that they played most. ")
                + "The two games score on different scales, so only ERD is compared between them. "
                f"Bold marks p < {SIGNIFICANCE:g}; nothing corrects for the number of measures or players."
                + (" Simulated runs are left out." if _left_out(entries, runs) else "")
            ),
        ),
        *(
            _measure(
                f"ERD {source}",
                "ERD (dB)",
                "The fall in 8–30 Hz power from idle, over the motor areas of the hands and feet; higher is "
                "stronger. " + (COMMANDS_CAVEAT if source == "in games" else ""),
                collect(_erd, fits),
            )
            for source, fits in SOURCES.items()
        ),
        *(
            _measure(
                f"Score in {name}", "Score", _scoring(name, runs), collect(_score, partial(_plays, name))
            )
            for name in SCORES
        ),
    )


def complete_days(groups: Groups) -> tuple[list[int], dict[str, list[str]]]:
    """The days, and the people with all of them, that keep the most groups of two or more, then most data."""
    people = [person for group in groups.values() for person in group.values()]

    def having(days: Sequence[int]) -> dict[str, list[str]]:
        whole = {
            name: [who for who in group if set(days) <= set(group[who])] for name, group in groups.items()
        }
        return {name: members for name, members in whole.items() if len(members) > 1}

    def merit(days: Sequence[int]) -> tuple[int, bool, int]:
        kept = having(days)
        return len(kept), len(days) > 1, len(days) * sum(map(len, kept.values()))

    attended = Counter(day for person in people for day in person)
    commonest = sorted(attended, key=lambda day: (-attended[day], day))
    days = max((sorted(commonest[:count]) for count in range(len(commonest), 0, -1)), key=merit)
    return days, having(days)


def _listed_groups(path: Path) -> dict[str, str]:
    rows = read_table(path, "participant_id", ["group"]).values() if path.is_file() else ()
    return {
        row.get("participant_id", "").removeprefix("sub-"): row["group"]
        for row in rows
        if row.get("group", "") not in ("", MISSING)
    }


def _left_out(entries: Sequence[Entry], runs: Sequence[Entry]) -> bool:
    return any(entry.simulated for entry in entries) and not any(run.simulated for run in runs)


def _usual_game(entries: Sequence[Entry]) -> str:
    played = Counter(entry.game.name for entry in entries if entry.game)
    return played.most_common(1)[0][0] if played else ""


def _plays(name: str, entry: Entry) -> bool:
    return entry.game is not None and entry.game.name == name


def _scoring(name: str, runs: Sequence[Entry]) -> str:
    protocols = sorted({run.protocol for run in runs if _plays(name, run)})
    mixed = f" The runs mix protocols ({', '.join(protocols)}), which may not be equally hard."
    return f"{spoken(SCORES[name])}.{mixed if len(protocols) > 1 else ''}"


def _score(entry: Entry) -> float | None:
    return entry.game.score if entry.game else None


def _erd(entry: Entry) -> float | None:
    changes = [entry.erd[label] for label in DESYNCHRONISING if label in entry.erd]
    return -fmean(changes) if changes else None


def _measure(title: str, unit: str, meaning: str, groups: Groups) -> Html | None:
    if not groups:
        return None
    drawing = plot(partial(_draw, groups, unit), 2.6, f"{title}, by day")
    return section(
        title, drawing, note(f"{meaning} Thin lines are people."), _tests(groups), _players(groups)
    )


def _tests(groups: Groups) -> Html:
    days, members = complete_days(groups)
    if not members or len(members) == len(days) == 1:
        return note("There is too little to test: an ANOVA needs two people in a group, with the same days.")
    tables = {
        name: np.array([[fmean(groups[name][who][day]) for day in days] for who in people])
        for name, people in members.items()
    }
    effects = {spoken(name): effect for name, effect in anova(list(tables.values())).items()}
    if len(tables) > 1 and len(days) > 1:
        effects |= {f"Day, within {name}": anova([values])["day"] for name, values in tables.items()}
    rows = [
        (name, decimal(effect.f), "{}, {}".format(*effect.df), p_value(effect.p))
        for name, effect in effects.items()
    ]
    lost = [who for name, group in groups.items() for who in group if who not in members.get(name, ())]
    unused = sorted({day for group in groups.values() for one in group.values() for day in one} - set(days))
    remarks = [
        f"{counted(sum(map(len, members.values())), 'participant')} over {counted(len(days), 'day')}.",
        "Effects of day have the Greenhouse-Geisser correction." if len(days) > 1 else "",
        f"Left out for a missing day or too small a group: {', '.join(lost)}." if lost else "",
        f"Days left out, as some people lack them: {', '.join(map(str, unused))}." if unused else "",
    ]
    return join(
        tag("h3", "ANOVA, with repeated measures over days"),
        table(("Effect", "F", "df", "p"), rows),
        note(" ".join(filter(None, remarks))),
        _pairs(days, tables) if len(days) > 1 else None,
    )


def _pairs(days: Sequence[int], tables: dict[str, np.ndarray]) -> Html:
    rows = []
    for name, values in tables.items():
        means, (least, p) = dict(zip(days, values.mean(axis=0), strict=True)), tukey(values, SIGNIFICANCE)
        differing: dict[int, list[str]] = {}
        for earlier, later in combinations(days, 2):
            if abs(means[later] - means[earlier]) > least:
                differing.setdefault(earlier, []).append(str(later))
        pairs = "; ".join(f"{day} from {', '.join(others)}" for day, others in differing.items())
        rows.append(
            (name, decimal(means[days[-1]] - means[days[0]]), p_value(p), decimal(least), pairs or "none")
        )
    header = ("Group", f"Day {days[-1]} − day {days[0]}", "p", "HSD", "Days that differ")
    return join(tag("h3", "Tukey's HSD between days"), table(header, rows))


def _players(groups: Groups) -> Html | None:
    rows = []
    for name, group in groups.items():
        for subject, person in group.items():
            if len(person) > 1:
                t, p = welch(person[min(person)], person[max(person)])
                ends = [
                    f"{decimal(fmean(person[day]))} (day {day}, {counted(len(person[day]), 'run')})"
                    for day in (min(person), max(person))
                ]
                rows.append((subject, name, *ends, decimal(t), p_value(p)))
    if not rows:
        return None
    return join(
        tag("h3", "Welch's t for each player"),
        table(("Participant", "Group", "First day", "Last day", "t", "p"), rows),
        note("Each run is one value. A test needs two runs on both days, and values that vary."),
    )


def _draw(groups: Groups, unit: str, figure: Figure) -> None:
    panels = figure.subplots(1, len(groups), sharex=True, sharey=True, squeeze=False)[0]
    for index, (axes, (name, group)) in enumerate(zip(panels, groups.items(), strict=True)):
        for person in group.values():
            means = [fmean(runs) for runs in person.values()]
            axes.plot(list(person), means, ".-", color=colour(index), linewidth=0.8, alpha=0.4)
        days = sorted({day for person in group.values() for day in person})
        means = [fmean(fmean(person[day]) for person in group.values() if day in person) for day in days]
        axes.plot(days, means, "o-", color=colour(index), linewidth=2.2, markersize=5)
        axes.set_title(f"{name[:30]} ({counted(len(group), 'participant')})")
        day_axis(axes)
    panels[0].set_ylabel(unit)
