"""Events as TSV: written as BIDS wants them, read as people and spreadsheets save them."""

import json
import logging
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..protocols.atomic import write_whole
from ..protocols.columns import COLUMNS
from ..protocols.errors import UserError
from ..protocols.events import GAP, Event
from ..protocols.text import read_text

log = logging.getLogger(__name__)

MISSING = "n/a"
FIRST_COLUMNS = ("onset", "duration", "trial_type", "trial", "label", "confidence")
COMPARED = ("trial_type", "label", "items", "choices")
DECODED_TYPES = {name.lower(): name for name in ("trial", "flash", GAP)}
NO_NUMBER = {"", "n/a", "na", "nan", "null", "none", "#n/a", "-"}
QUOTED = r'"(?:[^"]|"")*"'
PLAIN_NUMBER = r"-?(?:0|[1-9]\d{0,99})(?:\.\d+)?(?:e[-+]\d\d?)?"  # as Python writes one, so not 007
# Text that a spreadsheet would run. It is written after an apostrophe, which reading takes off again.
FORMULA = re.compile(r"'* *(?:=\S|[-+=@].*\w\w ?[(|])")

Row = dict[str, str]


def write_events(path: str | Path, events: Iterable[Event]) -> None:
    rows = [event.to_row() for event in events]
    for row in rows:
        row["onset"], row["duration"] = _seconds(row["onset"]), _seconds(row["duration"])
    write_table(Path(path), rows, event_columns(rows))


def event_columns(rows: Iterable[Mapping[str, Any]]) -> list[str]:
    """The fixed columns, then the vocabulary's that are in use, then any others."""
    used = dict.fromkeys(column for row in rows for column in row)
    return list(dict.fromkeys([*FIRST_COLUMNS, *(name for name in COLUMNS if name in used), *used]))


def write_table(path: Path, rows: Iterable[Mapping[str, Any]], columns: Sequence[str]) -> None:
    write_whole(path, to_tsv(rows, columns))


def to_tsv(rows: Iterable[Mapping[str, Any]], columns: Sequence[str]) -> bytes:
    lines = [columns, *([row.get(column) for column in columns] for row in rows)]
    return "".join("\t".join(map(to_cell, line)) + "\n" for line in lines).encode(errors="replace")


def to_cell(value: Any) -> str:
    """A value on one line, quoted only where a reader would otherwise change it."""
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return MISSING
    if isinstance(value, bool | list | tuple | dict):
        value = json.dumps(value, ensure_ascii=False, default=str)
    text = re.sub(r"[\x00-\x1f\x85\u2028\u2029]", " ", str(value))
    text = f"'{text}" if FORMULA.match(text) else text
    if text.startswith('"') or text != text.strip():
        return '"' + text.replace('"', '""') + '"'
    return text or MISSING


def _seconds(value: float) -> str:
    return f"{round(value, 6) + 0.0:.6f}".rstrip("0").removesuffix(".")  # adding 0.0 turns -0.0 into 0.0


def read_table(path: Path, key: str, known: Iterable[str] = ()) -> dict[int, Row]:
    """Rows by line number, below the header with a `key` column. `known` ones may be spelled loosely."""
    lines = read_text(path).split("\n")
    start, delimiter, header = _find_header(lines, key, path)
    known = {key, *known}
    columns = [plain(name) if plain(name) in known - set(header) else name for name in header]
    if twice := next((name for name in columns if name and columns.count(name) > 1), None):
        raise UserError(f"{path} has two columns named {twice!r}; rename or remove one.")
    rows = {}
    for number, line in enumerate(lines[start + 1 :], start + 2):
        cells = _split(line, delimiter, len(columns))
        if any(cells[len(columns) :]):
            raise UserError(
                f"Line {number} of {path} has {len(cells)} cells under {len(columns)} columns; "
                "correct it, or save the table with tabs between cells."
            )
        if any(cells) and cells != header:
            rows[number] = {name: cell for name, cell in zip(columns, cells, strict=False) if name}
    return rows


def _find_header(lines: Sequence[str], key: str, path: Path) -> tuple[int, str, list[str]]:
    for index, line in enumerate(lines[:50]):
        for delimiter in "\t;,|":
            if key in map(plain, header := _split(line, delimiter)):
                return index, delimiter, header
    raise UserError(f"{path} has no {key} column; name the columns on its first line, with tabs between.")


def plain(name: str) -> str:
    """A column's or key's name, however it was typed."""
    return re.sub(r"[\s-]+", "_", name.strip().lower())


def _split(line: str, delimiter: str, width: int | None = None) -> list[str]:
    """Quotes hold a delimiter only where the line would otherwise not fit, so a lone " can be a label."""
    cells = line.split(delimiter)
    if len(cells) != width and '"' in line:
        mark = re.escape(delimiter)
        cells = re.findall(rf"( *{QUOTED} *|[^{mark}]*){mark}", line + delimiter)
    cells = [cell.replace("\0", "").strip() for cell in cells]
    cells = [cell[1:-1].replace('""', '"') if re.fullmatch(QUOTED, cell) else cell for cell in cells]
    return [cell[1:] if cell.startswith("'") and FORMULA.match(cell) else cell for cell in cells]


def read_events(path: Path) -> list[Event]:
    """The table's events, by onset."""
    rows = read_table(path, "onset", COLUMNS)
    for row in rows.values():  # an accent can be typed in two ways, which must not make two classes
        row |= {name: unicodedata.normalize("NFC", row[name]) for name in COMPARED if name in row}
    numeric = _numeric_columns(list(rows.values()))
    points = any("." in row.get(column, "") for row in rows.values() for column in ("onset", "duration"))
    events = []
    for line, row in rows.items():
        values = {name: _value(cell, points) if name in numeric else cell for name, cell in row.items()}
        try:
            if values.get("onset") is not None:
                events.append(_event(values))
        except ValueError as error:
            raise UserError(f"Line {line} of {path} is not an event, as {error}; correct it.") from None
    if len(events) < len(rows):
        log.warning("%s has %d rows with no onset, which are left out.", path, len(rows) - len(events))
    return sorted(events, key=lambda event: event.onset)


def _numeric_columns(rows: Sequence[Row]) -> set[str]:
    """Those that the vocabulary says are numbers, and unknown ones that hold nothing else."""
    return {
        name
        for name in {name for row in rows for name in row}
        if (
            COLUMNS[name].numeric
            if name in COLUMNS
            else all(re.fullmatch(f"{PLAIN_NUMBER}|{MISSING}|", row.get(name, "")) for row in rows)
        )
    }


def _value(cell: str, points: bool) -> int | float | str | None:
    """A cell's number, or else its text. A comma is a decimal one, unless the table uses `points`."""
    if cell.lower() in NO_NUMBER:
        return None
    text = cell.replace("−", "-") if points else cell.replace("−", "-").replace(",", ".")
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            pass
    return cell


def _event(values: dict[str, Any]) -> Event:
    trial_type = values.get("trial_type")
    if trial_type in (None, "", MISSING):
        trial_type = _implied_type(values)
    if isinstance(trial := values.get("trial"), float) and not trial.is_integer():
        raise ValueError(f"its trial is {trial}, not a whole number")
    event = Event.from_row({**values, "trial_type": DECODED_TYPES.get(trial_type.lower(), trial_type)})
    if event.duration < 0:
        raise ValueError("its duration is negative")
    return event


def _implied_type(values: Mapping[str, Any]) -> str:
    given = {name for name, value in values.items() if value not in (None, "", MISSING)}
    if "items" in given:
        return "flash"
    if "label" in given and "trial_type" not in values:
        return "decision" if "confidence" in given else "trial"
    return str(values["value"]) if "value" in given else "event"
