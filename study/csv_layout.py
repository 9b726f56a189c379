"""Which column of a CSV recording is which, as Muse and OpenBCI software write them."""

import csv
import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..protocols.errors import UserError
from .header import unit_named

log = logging.getLogger(__name__)

TIME = r"(?:lsl|unix)?time(?:stamps?)?(?:s|secs?|seconds|ms)?"
MARKER = r"(?:markers?|triggers?|events?|stim)(?:channel)?\d*|elements|labels?"
EXG = r"e[ex]gchannel\d+"
UNUSED = r"|index|sample(?:index|number|no)?|unnamed\d*|time.*|date.*"
BRAINFLOW = {15: 4, 24: 8, 32: 16}  # EEG channels by the number of columns: Ganglion, Cyton, and with Daisy
PREAMBLE = 100  # lines in which the table must begin
LOOK_AHEAD = 200  # rows that show what a column holds
MAX_COLUMNS = 4096


@dataclass(frozen=True)
class Layout:
    first: int  # the index of the first line after the header
    delimiter: str
    names: list[str]
    signals: list[int]
    markers: list[int]
    time: int | None
    sfreq: float | None  # if the file states it

    def label(self, column: int) -> str:
        return re.sub(r"^raw_|\s*[(\[][mnuµμ]?V[)\]]$", "", self.names[column], flags=re.IGNORECASE)

    def unit(self, column: int) -> str:
        found = re.search(r"[(\[](\w+)[)\]]$", self.names[column])
        return found[1] if found else ""

    @property
    def unnamed(self) -> bool:
        return all(re.fullmatch(EXG, plain(self.names[column])) for column in self.signals)


def plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split(delimiter)
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def find_layout(lines: Sequence[str], path: Path) -> Layout:
    head = lines[:PREAMBLE]
    notes = " ".join(line for line in head if line.lstrip('"').startswith(("%", "#")))
    rate = re.search(r"sampl\w+ rate\s*[=:]\s*([1-9]\d{0,5}(?:[.,]\d+)?)", notes, re.IGNORECASE)
    sfreq = float(rate[1].replace(",", ".")) if rate else None
    for index, line in enumerate(head):
        if line.lstrip('"').startswith(("%", "#")):
            continue
        for delimiter in "\t;|,":
            cells = [cell.strip() for cell in split(line, delimiter)]
            if len(cells) > MAX_COLUMNS:
                raise UserError(f"{path} has over {MAX_COLUMNS} columns; give each sample a row of its own.")
            if len(cells) > 1 and any(re.fullmatch(f"{TIME}|{EXG}", plain(cell)) for cell in cells):
                return _fitted(_named(index + 1, delimiter, cells, sfreq, path), lines, path)
            if len(cells) > 4 and all(re.fullmatch(r"[-+\d.,:eE]+", cell) for cell in cells[:5]):
                names = _openbci_names(cells, notes, sfreq, path)
                return _named(index, delimiter, names, sfreq, path)
    raise _no_header(path)


def _fitted(layout: Layout, lines: Sequence[str], path: Path) -> Layout:
    """Take in a row of units under the header, and leave out columns such as remarks."""
    rows = [split(line, layout.delimiter) for line in lines[layout.first : layout.first + LOOK_AHEAD]]
    if rows and len(rows[0]) == len(layout.names) and not re.search(r"\d", "".join(rows[0])):
        units = [unit_named(cell.strip("()[] ")) for cell in rows[0]]
        names = [f"{name} ({unit})" if unit else name for name, unit in zip(layout.names, units, strict=True)]
        layout = replace(layout, first=layout.first + 1, names=names)
    numeric = [
        column
        for column in layout.signals
        if any(re.match(r"\s*[-+−.,]*\d", row[column]) for row in rows if column < len(row))
    ]
    if not numeric:
        raise UserError(f"{path} holds no EEG samples; use another recording.")
    if others := [layout.names[column] for column in layout.signals if column not in numeric]:
        log.warning("%s has no numbers under %s, which is left out.", path.name, ", ".join(others))
    return replace(layout, signals=numeric)


def _no_header(path: Path) -> UserError:
    return UserError(
        f"{path} is not a table of EEG samples; start it with a header such as timestamps,Fz,Cz,Marker."
    )


def _openbci_names(cells: Sequence[str], notes: str, sfreq: float | None, path: Path) -> list[str]:
    """The columns of the files that have no header: BrainFlow's, and those of the GUI before version 5."""
    names = [""] * len(cells)
    if "openbci" in notes.lower():
        stated = re.search(r"number of channels\s*=\s*(\d{1,3})", notes, re.IGNORECASE)
        count = int(stated[1]) if stated else 16 if len(cells) > 16 else 4 if sfreq == 200 else 8
        names[-1] = "Timestamp" if re.fullmatch(r"\d{13}", cells[-1]) else ""
    elif len(cells) in BRAINFLOW and re.fullmatch(r"\d{10}[.,]\d+", cells[-2]):
        count = BRAINFLOW[len(cells)]
        names[-2:] = "Timestamp", "Marker"
    else:
        raise _no_header(path)
    if count >= len(cells):
        raise _no_header(path)
    names[1 : count + 1] = (f"EXG Channel {number}" for number in range(count))
    return names


def _named(first: int, delimiter: str, names: list[str], sfreq: float | None, path: Path) -> Layout:
    def matching(pattern: str) -> list[int]:
        return [column for column, name in enumerate(names) if re.fullmatch(pattern, plain(name))]

    times, markers = matching(TIME), matching(MARKER)
    raw = [column for column, name in enumerate(names) if name.lower().startswith("raw_")]  # Mind Monitor
    others = sorted(set(range(len(names))) - {*markers, *matching(UNUSED)})
    signals = matching(EXG) or raw or others
    if not signals or (not raw and matching("(?:delta|alpha)tp9")):
        raise UserError(f"{path} has no columns of raw EEG; record again with raw EEG switched on.")
    if not times and not sfreq:
        raise UserError(f"{path} states no sampling rate; add a column `timestamps`, in seconds.")
    return Layout(first, delimiter, names, signals, markers, times[0] if times else None, sfreq)
