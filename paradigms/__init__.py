"""What the participant sees. A paradigm is a folder with `settings`, `rules` and a `scene`."""

import pkgutil
from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..protocols import files, plugins
from ..protocols.errors import UserError, suggest
from ..protocols.exports import on_demand
from ..protocols.settings import Protocol

if TYPE_CHECKING:
    from .rules import Message, Rules

__all__ = ["Message", "Rules", "load_protocol"]
__getattr__ = on_demand(__name__, {"Message": "rules", "Rules": "rules"})


def _part(paradigm: str, module: str, name: str) -> Any:
    """A name with a dot is a lab's own package."""
    if "." in paradigm:
        return plugins.paradigm_part(paradigm, module, name)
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
    The plugins that the protocol names, and no others, may run from then on.
    """
    table = files.read_table(source)
    if "paradigm" not in table:
        raise UserError(f'{source} names no paradigm; start it with a line such as extends = "speller".')
    table.pop("visit", None)  # for `bciloop visit` alone
    demo = table.pop("demo", {})
    if short and isinstance(demo, dict):
        table = files.merge(table, {key: value for key, value in demo.items() if key != "oversized"})
    beside = [Path(source).parent] if Path(source).is_file() else []
    schema = _schema(str(table["paradigm"]), beside)
    protocol = files.validate(files.override(table, settings or {}, schema), schema)
    typed = any(key.lower() == "decoder.name" for key in settings or ())
    return _with_decoder_requested(protocol, [Path(), *beside] if typed else beside)


def _schema(paradigm: str, folders: Sequence[Path]) -> type[Protocol]:
    if "." not in paradigm:
        return _part(paradigm, "settings", "Settings")
    plugins.request_paradigm(paradigm, folders)
    schema = _part(paradigm, "settings", "Settings")
    is_protocol = isinstance(schema, type) and issubclass(schema, Protocol)
    if not (is_protocol and hasattr(schema.model_fields["decoder"].annotation, "family")):
        raise UserError(
            f"The Settings of {paradigm} name no family of decoders; derive them from Protocol, with a line "
            "such as `decoder: FlashDecoding = FlashDecoding()`."
        )
    return schema


def _with_decoder_requested(protocol: Protocol, folders: Sequence[Path]) -> Protocol:
    decoding = protocol.decoder
    name = plugins.request_decoder(decoding.name, folders)
    if ":" in name and decoding.family == "flicker" and decoding.options()["self_paced"]:
        raise UserError(plugins.ONLY_IN_TRIALS)
    if name == decoding.name:
        return protocol
    return protocol.model_copy(update={"decoder": decoding.model_copy(update={"name": name})})


def restore_protocol(table: Mapping[str, Any]) -> Protocol:
    """The protocol that a run stored. A plugin paradigm must have been loaded by `load_protocol`."""
    return files.restore(table, _part(table["paradigm"], "settings", "Settings"))


def rules_class(protocol: Protocol) -> Any:
    return _part(protocol.paradigm, "rules", "RULES")


def scene_class(protocol: Protocol) -> Any:
    """Imports PsychoPy, which needs a display."""
    return _part(protocol.paradigm, "scene", "Scene")
