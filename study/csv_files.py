"""Reading a recording from a table with a row for each sample."""

import logging
import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from ..protocols.errors import UserError
from ..protocols.events import GAP, Event
from ..protocols.text import read_text
from .channels import check_labels
from .csv_layout import LOOK_AHEAD, Layout, find_layout, plain, split
from .header import Header
from .recording import Recording
from .tables import NO_NUMBER
from .timeline import CLOCK_STEP_FORWARD, Timeline
from .triggers import HELD

log = logging.getLogger(__name__)

MAX_BYTES = 2**31
MAX_VALUES = 2**29  # channels × samples, with the gaps filled
RATES = (20.0, 100_000.0)
USUAL_RATES = (100, 125, 128, 160, 200, 220, 240, 250, 256, 300, 500, 512, 1000, 1024, 1600, 2000, 2048)
UNIX_SECONDS = (1e9, 1e11)  # a larger timestamp is in milliseconds

Marks = list[tuple[int, str]]  # a sample's row, and a code


def read_csv(path: Path, unit: str | None, labels: Sequence[str] | None) -> Recording:
    lines = read_text(path, MAX_BYTES).split("\n")
    layout = find_layout(lines, path)
    samples, stamps, marks = _parse(lines, layout, path)
    del lines
    if layout.time is not None and (
        plain(layout.names[layout.time]).endswith("ms") or np.median(stamps) > UNIX_SECONDS[1]
    ):
        stamps = stamps / 1000
    sfreq = layout.sfreq or _rate(stamps, path)
    rows = _on_grid(stamps if layout.time is not None else stamps / sfreq, sfreq, len(samples), path)
    arrived = np.flatnonzero(np.isfinite(rows))
    data = np.full((len(samples), len(rows)), np.nan)
    data[:, arrived] = samples
    data[~np.isfinite(data).any(axis=1)] = 0.0  # an empty column is a flat channel, not one long gap

    header = _header(layout, sfreq, labels, path)
    data *= header.scales(data, unit)[:, np.newaxis]
    events = _gaps(data, sfreq) + _events(marks, arrived, sfreq)
    dated = UNIX_SECONDS[0] < stamps[0] < UNIX_SECONDS[1]
    started = datetime.fromtimestamp(stamps[0], UTC) if dated else None
    return Recording(data, sfreq, header.channels(), events, path, started=started)


def _header(layout: Layout, sfreq: float, labels: Sequence[str] | None, path: Path) -> Header:
    names = tuple(map(layout.label, layout.signals))
    if labels:
        names = check_labels(labels, len(names), path.name)
    elif layout.unnamed:
        log.warning("%s does not say where its electrodes were; name them with --channels.", path.name)
    return Header(path.name, sfreq, names, ("",) * len(names), tuple(map(layout.unit, layout.signals)))


def _parse(lines: Sequence[str], layout: Layout, path: Path) -> tuple[np.ndarray, np.ndarray, Marks]:
    """The samples as (n_channels, n_times), their timestamps or else their numbers, and the markers."""
    width, time = len(layout.names), layout.time
    values: list[float] = []
    blocks, stamps, marks = [], [], []
    commas = _has_decimal_commas(lines, layout)
    for number, line in enumerate(lines[layout.first :], layout.first + 1):
        cells = split(line, layout.delimiter)
        cut_off = number == len(lines) and len(cells) < width
        if cut_off or not "".join(cells).strip() or cells[0].startswith(("%", "#")):
            continue
        if "".join(cells[width:]).strip():
            raise UserError(
                f"Line {number} of {path} has {len(cells)} cells under {width} columns; if its numbers "
                "have decimal commas, save it with semicolons between cells."
            )
        cells += [""] * (width - len(cells))
        try:
            row = [_number(cells[column], commas) for column in layout.signals]
            stamp = len(stamps) if time is None else _stamp(cells[time], commas)
        except ValueError as error:
            if [cell.strip() for cell in cells] == layout.names:
                continue
            raise UserError(f"Line {number} of {path} has {error}; correct it.") from None
        codes = [code for column in layout.markers if (code := _code(cells[column]))]
        marks += [(len(stamps), code) for code in codes]
        if codes and all(map(math.isnan, row)):  # Mind Monitor gives an event a row of its own
            continue
        values += row
        stamps.append(stamp)
        if len(values) > 2**20:
            blocks.append(np.array(values))
            values = []
    if len(stamps) < 2:
        raise UserError(f"{path} holds no EEG samples; use another recording.")
    samples = np.concatenate([*blocks, values]).reshape(len(stamps), -1).T
    return samples, np.array(stamps, float), marks


def _has_decimal_commas(lines: Sequence[str], layout: Layout) -> bool:
    rows = (split(line, layout.delimiter) for line in lines[layout.first : layout.first + LOOK_AHEAD])
    text = "".join(row[column] for row in rows for column in layout.signals if column < len(row))
    return "." not in text


def _number(cell: str, commas: bool) -> float:
    try:
        value = float(cell.replace(",", ".") if commas else cell)
    except ValueError:
        if cell.strip().lower() in NO_NUMBER:
            return math.nan
        if "−" in cell:
            return _number(cell.replace("−", "-"), commas)
        wanted = "a number with one decimal mark and no separator of thousands" if "," in cell else "a number"
        raise ValueError(f"{cell.strip()[:40]!r} in place of {wanted}") from None
    return value if abs(value) < 1e100 else math.nan


def _stamp(cell: str, commas: bool) -> float:
    try:
        stamp = datetime.fromisoformat(cell.strip()).timestamp() if ":" in cell else _number(cell, commas)
    except (ValueError, OverflowError, OSError):
        stamp = math.nan
    if not abs(stamp) < 1000 * UNIX_SECONDS[1]:
        raise ValueError(f"{cell.strip()[:40]!r} in place of seconds or a time like 2026-01-31 14:05:09.250")
    return stamp


def _code(cell: str) -> str:
    code = re.sub(r"^(-?\d+)[.,]0*$", r"\1", cell.strip())
    return "" if code.lower() in ("0", "nan", "n/a") else code


def _rate(stamps: np.ndarray, path: Path) -> float:
    """From each stretch's least late row, to undo bursts, and by medians, which gaps do not move."""
    span = min(max(len(stamps) // 8, 1), 1000)
    period = float(np.median(stamps[span:] - stamps[:-span])) / span
    lateness = (stamps - period * np.arange(len(stamps)))[: len(stamps) // span * span]
    rows = lateness.reshape(-1, span).argmin(axis=1) + np.arange(0, len(lateness), span)
    period = float(np.median(np.diff(stamps[rows]) / np.diff(rows)))
    if not 1 / RATES[1] <= period <= 1 / RATES[0]:
        raise UserError(
            f"The rows of {path} are {period:.3g} s apart, which is not raw EEG; give every sample a row and "
            "an unrounded timestamp in seconds (in Mind Monitor, set the recording interval to Constant)."
        )
    nearest = min(USUAL_RATES, key=lambda rate: abs(rate * period - 1))
    return float(nearest if abs(nearest * period - 1) < 0.01 else round(1 / period))


def _on_grid(stamps: np.ndarray, sfreq: float, n_channels: int, path: Path) -> np.ndarray:
    """The row at each point of an even grid, or NaN where samples were lost."""
    steps = np.diff(stamps)
    if steps[(steps > 0) & (steps < CLOCK_STEP_FORWARD)].sum() * sfreq * n_channels > MAX_VALUES:
        raise UserError(f"{path} has damaged timestamps or is too long to read; use another recording.")
    if len(stamps) > 2 * sfreq and np.count_nonzero(steps) < len(steps) / sfreq * 1.5:
        raise UserError(f"The timestamps of {path} were rounded, as spreadsheets do; use the original file.")
    timeline = Timeline(sfreq)
    rows = np.arange(len(stamps), dtype=float)[np.newaxis]
    return np.hstack([timeline.push(rows, stamps - stamps[0]), timeline.flush()])[0]


def _gaps(data: np.ndarray, sfreq: float) -> list[Event]:
    edges = np.flatnonzero(np.diff(np.isnan(data).any(axis=0), prepend=False, append=False)).tolist()
    spans = zip(edges[::2], edges[1::2], strict=True)
    return [Event(GAP, start / sfreq, (stop - start) / sfreq) for start, stop in spans]


def _events(marks: Marks, arrived: np.ndarray, sfreq: float) -> list[Event]:
    """A code that fills row after row is one event, which lasts as long."""
    spans: list[tuple[str, int, int]] = []
    latest: dict[str, int] = {}
    for row, code in marks:
        row = min(row, len(arrived) - 1)
        if code in latest and spans[latest[code]][2] >= row - 1:
            spans[latest[code]] = (code, spans[latest[code]][1], row)
        else:
            latest[code] = len(spans)
            spans.append((code, row, row))
    events = []
    for code, first, last in spans:
        length = float(arrived[last] + 1 - arrived[first]) / sfreq
        events.append(Event(code, float(arrived[first]) / sfreq, length if length >= HELD else 0.0))
    return events
