"""Moving files into a dataset in such an order that it is valid wherever the process is killed."""

import json
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..protocols.atomic import move, write_whole
from ..protocols.errors import UserError
from ..protocols.text import read_text

STAGE = ".bciloop-export"
IGNORE = ".bidsignore"
HIDDEN = r"((sub-[^_]+)_(ses-[^_]+)_(?:task-[^_]+_run-\d+|space-CapTrak))_(?:events\.)?\*"


def read_json(path: Path) -> dict[str, Any]:
    """Empty if there is no such file."""
    try:
        return dict(json.loads(read_text(path))) if path.is_file() else {}
    except (ValueError, TypeError):
        raise UserError(f"{path} is not a JSON object; correct it, or export to a new --out.") from None


def put(path: Path, content: bytes | str | Mapping[str, Any]) -> None:
    """Write a file whole, unless it holds that already."""
    if isinstance(content, Mapping):
        content = json.dumps(content, indent=2, ensure_ascii=False) + "\n"
    content = content.encode(errors="replace") if isinstance(content, str) else content
    if not path.is_file() or path.read_bytes() != content:
        write_whole(path, content)


@contextmanager
def staging(out: Path) -> Iterator[Path]:
    """An empty hidden folder in the dataset."""
    shutil.rmtree(stage := out / STAGE, ignore_errors=True)  # what a killed export left
    try:
        yield stage
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def publish(stage: Path, out: Path, sidecar: Path) -> None:
    """Move one run in. Its `sidecar` comes last, and until then validators are told to pass the run over."""
    unsettled = "events.*" if (out / sidecar).exists() else "*"  # a table and its JSON must agree
    update_ignored(out, sidecar.name.removesuffix("eeg.json") + unsettled)
    merge(stage, out)
    update_ignored(out)


def update_ignored(out: Path, *more: str) -> None:
    """Hide these files, and show those that have since arrived."""
    earlier = read_text(out / IGNORE).splitlines() if (out / IGNORE).is_file() else []
    lines = list(dict.fromkeys([*(line for line in earlier if not _has_arrived(line, out)), *more]))
    if lines:
        put(out / IGNORE, "\n".join(lines) + "\n")
    elif earlier:
        (out / IGNORE).unlink()


def _has_arrived(line: str, out: Path) -> bool:
    if not (hidden := re.fullmatch(HIDDEN, line)):
        return False
    stem, subject, session = hidden.groups()
    return any(
        (out / subject / session / "eeg" / f"{stem}_{last}").exists()
        for last in ("eeg.json", "electrodes.tsv")
    )


def merge(source: Path, target: Path) -> None:
    """A new folder moves in one step. What a run refers to goes before it, and a table after its JSON."""

    def order(path: Path) -> tuple[bool, ...]:
        name = path.name
        return name.endswith("_eeg.json"), name == "eeg", name.startswith("sub-"), path.suffix != ".json"

    for path in sorted(source.iterdir(), key=order):
        if path.is_dir() and (target / path.name).is_dir():
            merge(path, target / path.name)
        elif source.name != "stimuli" or not (target / path.name).exists():  # named by their content
            move(path, target / path.name)
