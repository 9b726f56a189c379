"""The report on a person or a whole study."""

import logging
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from urllib.parse import quote

from matplotlib.figure import Figure

from ...decode.model import Model
from ...protocols.errors import UserError
from ...study.folder import Run
from ...study.reading import read_recording
from ..outcome import outcome
from .accuracy import Summary, evidence, percent
from .page import Html, banner, counted, join, note, page, section, table, tag
from .plots import BLUE, GREY, ORANGE, plot

log = logging.getLogger(__name__)

HELD_OUT, LIVE = "held out", "live"


@dataclass
class Entry:
    """What the overview keeps of a run, so that only one recording is in memory at a time."""

    run: Run
    started: str = ""
    protocol: str = ""
    mode: str = ""
    simulated: bool = False
    kind: str = LIVE
    summary: Summary | None = None  # None without an accuracy
    remark: str = ""  # why there is none


def overview_report(runs: Sequence[Run], *, title: str, folder: Path) -> str:
    """The page's HTML, to be saved in `folder`. Give the runs oldest first."""
    entries = [_read(run) for run in runs]
    subjects = sorted({run.subject for run in runs})
    simulated = sum(entry.simulated for entry in entries)
    return page(
        title,
        f"{counted(len(subjects), 'participant')}  ·  {counted(len(runs), 'run')}",
        banner(f"A virtual participant made {simulated} of {counted(len(runs), 'run')}.")
        if simulated
        else None,
        *(maker(entries) for maker in STUDY_SECTIONS),
        *(_person(name, [one for one in entries if one.run.subject == name], folder) for name in subjects),
        None if runs else section("No runs yet", note("Record one with bciloop calibrate.")),
    )


def _read(run: Run) -> Entry:
    entry = Entry(run)
    try:
        entry.started = f"{datetime.fromisoformat(run.info['started']):%Y-%m-%d %H:%M}"
        entry.protocol, entry.mode = run.info["protocol"]["name"], run.info["mode"]
        entry.simulated = bool(run.info.get("simulated"))
        if entry.mode != "play" and (models := run.models()):
            model = Model.load(max(models, key=lambda path: path.stat().st_mtime))
            entry.kind, summary, entry.remark = HELD_OUT, model.validation, "too few trials to test"
        else:
            recording = read_recording(run.recording)
            entry.simulated |= recording.simulated
            summary = outcome(recording.events)
            unjudged = f"{counted(summary['decisions'], 'decision')}, none with a known target"
            entry.remark = unjudged if summary["decisions"] else "no model and no decisions"
        entry.summary = summary if summary.get("count") else None
    except Exception as error:  # whatever is wrong with one run, the others are still worth a report
        log.warning("%s could not be read: %s", run.folder, error)
        entry.remark = f"unreadable: {error}" if isinstance(error, UserError) else "unreadable"
    return entry


def _person(subject: str, entries: Sequence[Entry], folder: Path) -> Html:
    scored = [entry for entry in entries if entry.summary]
    chart = plot(partial(_draw_history, scored), 2.6, "Accuracy run by run") if len(scored) > 1 else None
    header = ("Date", "Session / run", "Protocol", "Mode", "EEG", "Accuracy", "")
    return section(
        f"Participant {subject}",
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
            tag("div", evidence(summary), style="note"),
        )
        if summary
        else tag("span", entry.remark, style="note")
    )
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


# Sections that compare runs, each None where it does not apply. They come before the participants.
STUDY_SECTIONS: Sequence[Callable[[Sequence[Entry]], Html | None]] = ()
