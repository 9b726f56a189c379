"""What the participant sees. A paradigm is a folder with `settings`, `rules` and a `scene`."""

import pkgutil
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from ..protocols import files
from ..protocols.errors import UserError, suggest
from ..protocols.settings import Protocol

__all__ = ["load_protocol"]


def _part(paradigm: str, module: str, name: str) -> Any:
    known = [found.name for found in pkgutil.iter_modules(__path__) if found.ispkg]
    if paradigm not in known:
        raise UserError(
            f"The protocol's paradigm is {paradigm!r}, which does not exist; {suggest(paradigm, known)}"
        )
    return getattr(import_module(f".{paradigm}.{module}", __name__), name)


def load_protocol(
    source: str | Path, settings: Mapping[str, Any] | None = None, *, short: bool = False
) -> Protocol:
    """A built-in protocol or a TOML file, checked, with `settings` such as {"play.text": "HI"} laid over it.

    `short` applies the file's [demo] table, which cuts the protocol down to a few minutes.
    """
    table = files.read_table(source)
    if "paradigm" not in table:
        raise UserError(f'{source} names no paradigm; start it with a line such as extends = "speller".')
    table.pop("visit", None)  # for `bciloop visit` alone
    demo = table.pop("demo", {})
    if short and isinstance(demo, dict):
        table = files.merge(table, {key: value for key, value in demo.items() if key != "oversized"})
    schema = _part(str(table["paradigm"]), "settings", "Settings")
    return files.validate(files.override(table, settings or {}, schema), schema)


def restore_protocol(table: Mapping[str, Any]) -> Protocol:
    """The protocol that a run stored."""
    return files.validate(table, _part(table["paradigm"], "settings", "Settings"))


def rules_class(protocol: Protocol) -> Any:
    return _part(protocol.paradigm, "rules", "RULES")


def scene_class(protocol: Protocol) -> Any:
    """Imports PsychoPy, which needs a display."""
    return _part(protocol.paradigm, "scene", "Scene")
