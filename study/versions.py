"""The study folder's format version, and how what an earlier release stored becomes today's.

A change to `run.json` or to a protocol's settings that an earlier release could misread adds a step to
`UPGRADES`, which raises the format by one. Upgrades happen in memory: a stored run is never rewritten.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..protocols.errors import UserError

Info = dict[str, Any]  # the content of a `run.json`

UPGRADES: list[Callable[[Info], Info]] = []  # the first turns format 1 into format 2, and so on


def current_format() -> int:
    return len(UPGRADES) + 1


def check_format(stated: Any, folder: Path) -> int:
    """The format of a study or run. Raises a plain ValueError if it is no format at all."""
    if not isinstance(stated, int) or stated < 1:
        raise ValueError("not a format")
    if stated > current_format():
        raise UserError(f"{folder} was made by a newer bciloop; upgrade bciloop to open it.")
    return stated


def upgraded(info: Info, folder: Path) -> Info:
    """Each run states its own format, as one study can hold the runs of several releases."""
    for upgrade in UPGRADES[check_format(info.get("format", 1), folder) - 1 :]:
        info = upgrade(info)
    return info
