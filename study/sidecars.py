"""The files that go with a recording: those beside it and, in a BIDS dataset, those that it inherits."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

from ..protocols.errors import UserError
from ..protocols.text import read_text
from .tables import MISSING, read_table


def entities(path: Path) -> dict[str, str]:
    """The pairs in a BIDS name, such as {"sub": "01", "task": "rest"}."""
    return dict(part.split("-", 1) for part in path.name.split("_")[:-1] if "-" in part)


def stems(path: Path) -> list[str]:
    """`x_raw` and `x` for `x_raw.fif`."""
    stem = Path(path.name.removesuffix(".gz")).stem
    return [stem, re.sub(r"[_-](?:eeg|raw|meg|ieeg)$", "", stem, flags=re.IGNORECASE)]


def beside(path: Path, ending: str) -> Path | None:
    """The file such as `x_events.tsv` that goes with `x_eeg.vhdr`, `x_raw.fif` or `x.edf`."""
    return next(iter(applying(path, ending)), None)


def applying(path: Path, ending: str) -> list[Path]:
    """Every file with this ending that applies to a recording, the nearest first."""
    found = [path.with_name(f"{stem}_{ending}") for stem in stems(path)]
    own, folders = entities(path), path.absolute().parents[:4]
    depth = next((n for n, one in enumerate(folders, 1) if (one / "dataset_description.json").is_file()), 0)
    for folder in folders[:depth] if "sub" in own else ():
        named = (one for one in folder.glob(f"*{ending}") if _is_general(one, ending, own))
        found += sorted(named, key=lambda one: (-len(entities(one)), one))
    return [one for one in dict.fromkeys(found) if one.is_file()]


def _is_general(sidecar: Path, ending: str, own: dict[str, str]) -> bool:
    *pairs, last = sidecar.name.split("_")
    return last == ending and set(pairs) <= {f"{key}-{value}" for key, value in own.items()}


class Stated(NamedTuple):
    """What a `channels.tsv` says of one channel."""

    kind: str = ""
    bad: bool = False


def read_channels(path: Path) -> dict[str, Stated]:
    """By name, from the `channels.tsv` that goes with a recording."""
    table = beside(path, "channels.tsv")
    rows = read_table(table, "name", ["type", "status"]).values() if table else []
    return {
        row["name"]: Stated(row.get("type", "").replace(MISSING, ""), row.get("status", "").lower() == "bad")
        for row in rows
        if "name" in row
    }


def read_sidecar(path: Path) -> dict[str, Any]:
    """The recording's `_eeg.json`, laid over those that it inherits."""
    merged: dict[str, Any] = {}
    for found in reversed(applying(path, "eeg.json")):
        text = read_text(found)
        try:
            merged |= dict(json.loads(text))
        except (ValueError, TypeError, RecursionError):
            raise UserError(f"{found} is not a JSON object; correct it, or move it away.") from None
    return merged
