"""What a run's events mean: the columns that an export adds, and their descriptions and HED tags."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..protocols.events import Event
from ..protocols.vocabulary import COLUMNS, KINDS
from .folder import Run
from .hed import column_tags
from .procedure import describe_task
from .recording import Recording
from .tables import MISSING, event_columns, to_cell
from .trials import with_targets

__all__ = ["HED_VERSION", "annotate", "describe_task"]

HED_VERSION = "8.4.0"
# An imported file's own would name pictures and HED definitions that the export lacks.
RENAMED = {"stim_file": "source_stim_file", "HED": "source_hed"}
NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]?\d+)?")

Values = dict[str, dict[str, str]]  # for each column, its cells and the text that each stands for


def annotate(run: Run, recording: Recording) -> tuple[list[Event], dict[str, Any]]:
    """The rows of `events.tsv`, and the content of `events.json`."""
    events = _with_columns(with_targets(recording.events), run)
    rows = [event.to_row() for event in events]
    values: Values = {name: {} for name in event_columns(rows)}
    for row in rows:
        for name, value in row.items():
            if (cell := to_cell(value)) != MISSING:
                values[name][cell] = str(value)
    protocol = run.info["protocol"]
    told = {} if run.info.get("imported") else protocol  # others gave their own instructions
    described = {to_cell(name): _describe(name, cells, told) for name, cells in values.items()}
    taggable = {name: cells for name, cells in values.items() if _fits(name, cells)}
    for name, tags in column_tags(taggable, protocol).items():
        described[name]["HED"] = _both_ways(tags) if isinstance(tags, dict) else tags
    if not run.info.get("imported"):
        version = {"SoftwareVersion": str(run.info["version"])} if "version" in run.info else {}
        described["StimulusPresentation"] = {"SoftwareName": "bciloop", **version}
    return events, described


def _with_columns(events: Sequence[Event], run: Run) -> list[Event]:
    kept, shown = run.stimuli(), run.info.get("stimuli", {})
    seen: Counter[tuple[float, str]] = Counter()
    annotated = []
    for event in events:
        extra = {
            RENAMED.get(name, name): value for name, value in event.extra.items() if name != "same_onset"
        }
        which = extra.get("picture", 1) if event.trial_type == "flash" else event.label
        if (picture := shown.get(f"{event.trial_type} {which}")) in kept:
            extra["stim_file"] = picture
        seen[moment := (round(event.onset, 6), to_cell(event.trial_type))] += 1
        if seen[moment] > 1:
            extra["same_onset"] = seen[moment]
        annotated.append(replace(event, extra=extra))
    return annotated


def _fits(name: str, cells: Mapping[str, str]) -> bool:
    """False where an imported column has one of our names and holds something else."""
    return name in COLUMNS and (not COLUMNS[name].numeric or all(map(NUMBER.fullmatch, cells)))


def _describe(name: str, cells: Mapping[str, str], protocol: Mapping[str, Any]) -> dict[str, Any]:
    if not _fits(name, cells):
        return {"Description": "A column that came with the recording."}
    column = COLUMNS[name]
    entry: dict[str, Any] = {"Description": column.description}
    if column.units:
        entry["Units"] = column.units
    if name == "trial_type":
        foreign = "A marker that came with the recording."
        levels = {cell: KINDS[cell].description if cell in KINDS else foreign for cell in cells}
    elif name == "label":
        levels = {cell: _meaning(text, protocol) for cell, text in cells.items()}
    else:
        levels = dict(column.levels) if cells.keys() <= column.levels.keys() else {}
    return entry | ({"Levels": _both_ways(dict(sorted(levels.items())))} if levels else {})


def _meaning(label: str, protocol: Mapping[str, Any]) -> str:
    if task := protocol.get("tasks", {}).get(label):
        return ": ".join(filter(None, (task.get("name"), task.get("instruction")))) + "."
    if label == "rest" and protocol.get("paradigm") in ("flicker", "robot"):
        return "No key: looking at the cross."
    if protocol.get("paradigm") in ("flexion", "words"):
        known = {"movement": "A brief movement of the right hand.", "rest": "Watching, with no movement."}
        return known.get(label, f"The letter or word {label}.")
    if protocol.get("paradigm") == "tetris":
        return f"The piece, key or kind of help named {label}."
    return {"_": "The space.", "DEL": "Backspace.", "<": "Backspace."}.get(label, f"The choice {label}.")


def _both_ways(levels: Mapping[str, str]) -> dict[str, str]:
    """Some readers take the quotes off a quoted cell and some do not, so it is listed in both forms."""
    bare = {cell[1:-1].replace('""', '"'): entry for cell, entry in levels.items() if cell.startswith('"')}
    return {**bare, **levels}
