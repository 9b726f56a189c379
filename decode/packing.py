"""Decoders and settings as JSON and arrays. Unpacking imports nothing that the JSON names."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..protocols.errors import UserError
from .estimator import Decoder, stored_name


def pack(value: Any, arrays: dict[str, np.ndarray]) -> Any:
    """`value` as JSON, its arrays moved into `arrays`. Every JSON object is a tag saying what it holds."""
    if isinstance(value, Decoder):
        fitted = {name: entry for name, entry in vars(value).items() if name.endswith("_")}
        state = {**value.get_params(deep=False), **fitted}
        return {"decoder": stored_name(type(value)), "state": pack(state, arrays)}
    if isinstance(value, np.ndarray):
        name = f"{len(arrays)}.npy"
        arrays[name] = value.astype(str) if value.dtype == object else value
        return {"array": name}
    if isinstance(value, dict):
        return {"dict": {key: pack(entry, arrays) for key, entry in value.items()}}
    if isinstance(value, tuple):
        return {"tuple": pack(list(value), arrays)}
    if isinstance(value, list):
        return [pack(entry, arrays) for entry in value]
    return value.item() if isinstance(value, np.generic) else value


def unpack(value: Any, arrays: Mapping[str, np.ndarray]) -> Any:
    match value:
        case {"decoder": name, "state": packed}:
            kind, state = _decoder_class(name), unpack(packed, arrays)
            decoder = kind(**{key: state.pop(key) for key in list(state) if key[-1] != "_"})
            vars(decoder).update(state)
            return decoder
        case {"array": name}:
            return arrays[name]
        case {"dict": entries}:
            return {key: unpack(entry, arrays) for key, entry in entries.items()}
        case {"tuple": entries}:
            return tuple(unpack(entries, arrays))
        case list():
            return [unpack(entry, arrays) for entry in value]
    return value


def _decoder_class(name: str) -> type[Decoder]:
    from . import table  # noqa: F401 (it imports all of bciloop's own)

    if name not in Decoder.by_name:
        raise UserError(f"The model needs the decoder {name}, which is not installed; upgrade bciloop.")
    return Decoder.by_name[name]
