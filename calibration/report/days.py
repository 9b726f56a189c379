"""One person's training, day by day. A day is a session."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from statistics import fmean

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .entry import Entry
from .erd import as_percent, in_order
from .game import SCORES, TETRIS, Game
from .page import Html, clock, folded, join, note, spoken, table, tag
from .plots import GREY, colour, plot
from .rhythm import COMMANDS_CAVEAT, signed

Days = dict[int, list[Entry]]

# Kept apart, since their idle and their choice of moments differ.
SOURCES: dict[str, Callable[[Entry], bool]] = {
    "in calibrations": lambda entry: entry.mode != "play",
    "in cued play": lambda entry: entry.mode == "play" and not entry.game,
    "in games": lambda entry: bool(entry.game),
}


def by_day(entries: Sequence[Entry]) -> Days:
    """Sessions named like `3` or `day03` keep their number, so a missed one shows. Others count from 1."""
    sessions = list(dict.fromkeys(entry.run.session for entry in entries))
    named = [int(match[1]) for name in sessions if (match := re.fullmatch(r"[A-Za-z]*(\d{1,3})", name))]
    numbers = named if len(set(named)) == len(sessions) else range(1, len(sessions) + 1)
    return {
        number: [entry for entry in entries if entry.run.session == session]
        for number, session in sorted(zip(numbers, sessions, strict=True))
    }


def training_runs(entries: Sequence[Entry]) -> list[Entry]:
    """The runs that show training: none by keyboard, and no simulated ones beside real ones."""
    runs = [entry for entry in entries if (not entry.game.by_keys if entry.game else entry.erd)]
    return [entry for entry in runs if not entry.simulated] or runs


def progress(entries: Sequence[Entry]) -> Html | None:
    if not (runs := training_runs(entries)):
        return None
    games = {name: by_day([one for one in runs if one.game and one.game.name == name]) for name in SCORES}
    sources = {name: by_day([one for one in runs if one.erd and fits(one)]) for name, fits in SOURCES.items()}
    return join(
        *(_games(name, days) for name, days in games.items() if days),
        _rhythms({name: days for name, days in sources.items() if days}),
        tag("h3", "Every run"),
    )


def day_axis(axes: Axes) -> None:
    axes.set_xlabel("Day")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _played(entries: Sequence[Entry]) -> list[Game]:
    return [entry.game for entry in entries if entry.game]


def _games(name: str, days: Days) -> Html:
    labels = in_order([label for runs in days.values() for game in _played(runs) for label in game.commands])
    more = ("pieces", "assists") if name == TETRIS else ()
    rows = []
    for day, entries in days.items():
        games = _played(entries)
        counts = [fmean(game.commands[label] for game in games) for label in labels]
        counts += [fmean(getattr(game, what) for game in games) for what in more]
        score, seconds = fmean(game.score for game in games), fmean(game.seconds for game in games)
        cells = f"{score:.1f}", clock(seconds), *(f"{round(count, 1):g}" for count in counts)
        rows.append((day, entries[0].run.session, len(games), *cells))
    return join(
        tag("h3", f"{name}, day by day"),
        plot(partial(_draw_games, days, labels), 2.6, f"{name} by day") if len(days) > 1 else None,
        table(("Day", "Session", "Runs", "Score", "Length", *map(spoken, (*labels, *more))), rows),
        note(f"Means for one run. Score: {SCORES[name]}."),
    )


def _draw_games(days: Days, labels: Sequence[str], figure: Figure) -> None:
    score, length, commands = panels = figure.subplots(1, 3)
    played = [_played(entries) for entries in days.values()]
    for axes, values in (
        (score, [[game.score for game in games] for games in played]),
        (length, [[game.seconds / 60 for game in games] for games in played]),
    ):
        for day, each in zip(days, values, strict=True):
            axes.plot([day] * len(each), each, ".", color=GREY, alpha=0.6)
        axes.plot(list(days), [fmean(each) for each in values], "o-", color=colour(0), markersize=4)
    for index, label in enumerate(labels):
        means = [fmean(game.commands[label] for game in games) for games in played]
        commands.plot(list(days), means, "o-", color=colour(index), markersize=3, label=spoken(label))
    for axes, title in zip(panels, ("Score", "Minutes a run", "Commands a run"), strict=True):
        axes.set(title=title, ylim=(0, 1.05 * max(axes.get_ylim()[1], 1)))
        day_axis(axes)
    if labels:
        figure.legend(loc="outside right center")


def _class_means(entries: Sequence[Entry]) -> dict[str, float]:
    labels = {label for entry in entries for label in entry.erd}
    return {label: fmean(entry.erd[label] for entry in entries if label in entry.erd) for label in labels}


def _rhythms(sources: dict[str, Days]) -> Html | None:
    if not sources:
        return None
    means = {name: {day: _class_means(runs) for day, runs in days.items()} for name, days in sources.items()}
    labels = in_order([label for days in means.values() for classes in days.values() for label in classes])
    rows = [
        (spoken(name), day, *(signed(classes[label]) if label in classes else "" for label in labels))
        for name, days in means.items()
        for day, classes in days.items()
    ]
    numbers = table(("", "Day", *map(spoken, labels)), rows)
    several = any(len(days) > 1 for days in means.values())
    return join(
        tag("h3", "ERD, day by day"),
        plot(partial(_draw_rhythms, means, labels), 2.6, "ERD by day") if several else numbers,
        note(
            "Power at 8–30 Hz against idle, over each class's motor area; a fall is ERD. "
            + (f"Games use the second before each command. {COMMANDS_CAVEAT}" if "in games" in means else "")
        ),
        folded("The numbers", numbers) if several else None,
    )


def _draw_rhythms(
    means: dict[str, dict[int, dict[str, float]]], labels: Sequence[str], figure: Figure
) -> None:
    panels = figure.subplots(1, len(means), sharey=True, squeeze=False)[0]
    for axes, (name, days) in zip(panels, means.items(), strict=True):
        axes.axhline(0, color=GREY, linewidth=0.6)
        for index, label in enumerate(labels):
            values = [as_percent(classes.get(label, float("nan"))) for classes in days.values()]
            key = spoken(label) if axes is panels[0] else None
            axes.plot(list(days), values, "o-", color=colour(index), markersize=4, label=key)
        axes.set_title(spoken(name))
        day_axis(axes)
    panels[0].set_ylabel("Change in power (%)")
    figure.legend(loc="outside right center")
