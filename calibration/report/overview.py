"""The report on a person or a whole study."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from urllib.parse import quote

from matplotlib.figure import Figure

from ...study.folder import Run
from ..confounds import confounded
from .accuracy import evidence, percent
from .days import progress
from .entry import HELD_OUT, Entry, read_entries
from .faces import faces
from .groups import comparison
from .page import Html, banner, counted, join, note, page, section, table, tag
from .plots import BLUE, GREY, ORANGE, plot


def overview_report(runs: Sequence[Run], *, title: str, folder: Path) -> str:
    """The page's HTML, to be saved in `folder`. Give the runs oldest first."""
    entries = read_entries(runs)
    subjects = sorted({run.subject for run in runs})
    simulated = sum(entry.simulated for entry in entries)
    return page(
        title,
        f"{counted(len(subjects), 'participant')}  ·  {counted(len(runs), 'run')}",
        banner(f"A virtual participant made {simulated} of {counted(len(runs), 'run')}.")
        if simulated
        else None,
        comparison(entries),
        faces(runs),
        *(_person(name, [one for one in entries if one.run.subject == name], folder) for name in subjects),
        None if runs else section("No runs yet", note("Record one with bciloop calibrate.")),
    )


def _person(subject: str, entries: Sequence[Entry], folder: Path) -> Html:
    scored = [entry for entry in entries if entry.summary]
    chart = plot(partial(_draw_history, scored), 2.6, "Accuracy run by run") if len(scored) > 1 else None
    header = ("Date", "Session / run", "Protocol", "Mode", "EEG", "Result", "")
    return section(
        f"Participant {subject}",
        progress(entries),
        chart,
        table(header, (_row(entry, folder) for entry in entries)),
        note("Intervals are 95 %. A calibration is scored on trials held out from its newest model."),
    )


def _row(entry: Entry, folder: Path) -> tuple[object, ...]:
    run, summary = entry.run, entry.summary
    accuracy = (
        join(
            tag("b", percent(summary["accuracy"])),
            f" {entry.kind}",
            tag("b", ", confounded", style="warning") if confounded(summary) else None,
            tag("div", evidence(summary), style="note"),
        )
        if summary
        else tag("span", entry.remark, style="note")
    )
    if game := entry.game:
        score = f"Score {round(game.score, 1):g}{', by keyboard' if game.by_keys else ''}"
        accuracy = join(tag("div", score), accuracy if summary else None)
    source = tag("b", "simulated", style="warning") if entry.simulated else "real" if entry.mode else ""
    link = tag("a", "Report", href=_address(run.report, folder)) if run.report.is_file() else ""
    return entry.started, _name(run), entry.protocol, entry.mode, source, accuracy, link


def _name(run: Run) -> str:
    return f"{run.session} / {run.number}"


def _address(path: Path, folder: Path) -> str:
    try:
        return quote(os.fsencode(Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()))
    except ValueError:  # on another Windows drive
        return path.resolve().as_uri()


def _draw_history(entries: Sequence[Entry], figure: Figure) -> None:
    axes, labelled = figure.subplots(), set()
    for place, entry in enumerate(entries):
        summary, colour = entry.summary or {}, BLUE if entry.kind == HELD_OUT else ORANGE
        label = entry.kind.capitalize() + (", simulated" if entry.simulated else "")
        axes.vlines(place, *(100 * end for end in summary["interval"]), color=colour, alpha=0.35, linewidth=3)
        axes.plot(
            place,
            100 * summary["accuracy"],
            "o",
            color=colour,
            markerfacecolor="white" if entry.simulated else colour,
            label=None if label in labelled else label,
        )
        axes.hlines(
            100 * summary["chance"],
            place - 0.5,
            place + 0.5,
            GREY,
            "dashed",
            label="" if place else "Chance",
        )
        labelled.add(label)
    places = range(0, len(entries), -(-len(entries) // 9))
    axes.set_xticks(places, [entries[place].started.replace(" ", "\n") for place in places])
    axes.set(ylabel="Right (%)", ylim=(0, 105), xlim=(-0.5, len(entries) - 0.5))
    figure.legend(loc="outside upper right", ncols=5)
