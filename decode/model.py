"""One person's trained model, and its file: a zip of arrays and JSON, never a pickle."""

import io
import json
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..protocols.atomic import write_whole
from ..protocols.errors import UserError
from .estimator import Decoder

FORMAT = 1
MAX_BYTES = 2**30


@dataclass
class Model:
    family: str  # which kind of listener runs it
    decoder: str  # its name in the table of decoders
    channels: list[str]
    sfreq: float  # of the training data
    settings: dict[str, Any]  # fixed by training: filters, windows, scales
    options: dict[str, Any]  # defaults that a run may change: stopping, thresholds
    estimators: dict[str, Decoder]
    validation: dict[str, Any] = field(default_factory=dict)  # held-out results
    provenance: dict[str, Any] = field(default_factory=dict)  # where the training data came from

    def save(self, path: str | Path) -> None:
        arrays: dict[str, Any] = {}
        header = json.dumps({"format": FORMAT, **_pack(vars(self), arrays)["dict"]}, indent=1)
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            archive.writestr(zipfile.ZipInfo("model.json"), header)
            for name, array in arrays.items():
                with archive.open(zipfile.ZipInfo(name), "w") as file:
                    np.save(file, array, allow_pickle=False)
        write_whole(Path(path), content.getvalue())

    @classmethod
    def load(cls, path: str | Path) -> "Model":
        if not Path(path).is_file():
            raise UserError(
                f"There is no model at {path}; make one with `bciloop calibrate` or `bciloop train`."
            )
        try:
            with zipfile.ZipFile(path) as archive:
                if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                    raise ValueError("too large")
                header = json.loads(archive.read("model.json"))
                if header.pop("format") > FORMAT:
                    raise UserError(f"{path} was made by a newer bciloop; upgrade bciloop to open it.")
                return cls(**_unpack({"dict": header}, archive))
        except UserError:
            raise
        except (
            *(zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, MemoryError),
            *(LookupError, TypeError, ValueError, AttributeError),
        ):
            raise UserError(
                f"{path} is damaged or not a bciloop model; make it again with `bciloop train`."
            ) from None


def _pack(value: Any, arrays: dict[str, Any]) -> Any:
    """`value` as JSON, its arrays moved into `arrays`. Every JSON object is a tag saying what it holds."""
    if isinstance(value, Decoder):
        fitted = {name: entry for name, entry in vars(value).items() if name.endswith("_")}
        state = {**value.get_params(deep=False), **fitted}
        return {"decoder": type(value).__name__, "state": _pack(state, arrays)}
    if isinstance(value, np.ndarray):
        name = f"{len(arrays)}.npy"
        arrays[name] = value.astype(str) if value.dtype == object else value
        return {"array": name}
    if isinstance(value, dict):
        return {"dict": {key: _pack(entry, arrays) for key, entry in value.items()}}
    if isinstance(value, tuple):
        return {"tuple": _pack(list(value), arrays)}
    if isinstance(value, list):
        return [_pack(entry, arrays) for entry in value]
    return value.item() if isinstance(value, np.generic) else value


def _unpack(value: Any, archive: zipfile.ZipFile) -> Any:
    match value:
        case {"decoder": name, "state": packed}:
            if name not in Decoder.by_name:
                raise UserError(
                    f"The model needs the decoder {name}, which is not installed; upgrade bciloop."
                )
            state = _unpack(packed, archive)
            decoder = Decoder.by_name[name](**{key: state.pop(key) for key in list(state) if key[-1] != "_"})
            vars(decoder).update(state)
            return decoder
        case {"array": name}:
            return np.load(io.BytesIO(archive.read(name)), allow_pickle=False)
        case {"dict": entries}:
            return {key: _unpack(entry, archive) for key, entry in entries.items()}
        case {"tuple": entries}:
            return tuple(_unpack(entries, archive))
        case list():
            return [_unpack(entry, archive) for entry in value]
    return value
