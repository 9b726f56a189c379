"""What a run's events mean: the columns that an export adds, and their descriptions and HED tags."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..protocols.columns import COLUMNS, COMMON_COLUMNS, Column
from ..protocols.events import Event
from ..protocols.vocabulary import COMMON_KINDS, KINDS
from .folder import Run
from .hed import column_tags
from .procedure import PLAIN, account_of, meaning
from .recording import Recording
from .tables import MISSING, event_columns, to_cell
from .trials import with_targets

HED_VERSION = "8.4.0"
# An imported file's or a plugin's own would name pictures and HED definitions that the export lacks.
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
    described = _describe(values, run.info["protocol"], imported=bool(run.info.get("imported")))
    software = {"SoftwareName": "bciloop", "SoftwareVersion": str(run.info.get("version", MISSING))}
    shown_by = {"SoftwareName": MISSING} if run.info.get("imported") else software
    return events, described | {"StimulusPresentation": shown_by}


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


def _describe(values: Values, protocol: Mapping[str, Any], *, imported: bool) -> dict[str, Any]:
    """In a lab's own paradigm, a name such as `move` or `row` need not mean what it does in our games."""
    plugin = account_of(protocol) is PLAIN and not imported
    kinds, columns = (COMMON_KINDS, COMMON_COLUMNS) if plugin else (KINDS, COLUMNS)
    origin = (
        f"of the lab's own paradigm, {protocol.get('paradigm')}" if plugin else "that came with the recording"
    )
    told = {} if imported else protocol  # others gave their own instructions
    known = {name: cells for name, cells in values.items() if name in columns and _fits(columns[name], cells)}
    levels = {
        "trial_type": {
            cell: kinds[cell].description if cell in kinds else f"A marker {origin}."
            for cell in values["trial_type"]
        },
        "label": {cell: meaning(text, told) for cell, text in values["label"].items()},
    }
    described: dict[str, dict[str, Any]] = {
        to_cell(name): _entry(columns[name], cells, levels.get(name))
        if name in known
        else {"Description": f"A column {origin}."}
        for name, cells in values.items()
    }
    for name, tags in column_tags(known, kinds, protocol).items():
        described[name]["HED"] = _both_ways(tags) if isinstance(tags, dict) else tags
    return described


def _fits(column: Column, cells: Mapping[str, str]) -> bool:
    """False where a column has one of our names and holds something else."""
    return not column.numeric or all(map(NUMBER.fullmatch, cells))


def _entry(column: Column, cells: Mapping[str, str], levels: Mapping[str, str] | None) -> dict[str, Any]:
    levels = levels or (column.levels if cells.keys() <= column.levels.keys() else {})
    entry = {
        "Description": column.description,
        "Units": column.units,
        "Levels": _both_ways(dict(sorted(levels.items()))),
    }
    return {key: value for key, value in entry.items() if value}


def _both_ways(levels: Mapping[str, str]) -> dict[str, str]:
    """Some readers take the quotes off a quoted cell and some do not, so it is listed in both forms."""
    bare = {cell[1:-1].replace('""', '"'): entry for cell, entry in levels.items() if cell.startswith('"')}
    return {**bare, **levels}
