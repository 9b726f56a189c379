"""One person's trained model, and its file: a zip of arrays and JSON, never a pickle."""

import hashlib
import io
import json
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ..protocols.atomic import write_whole
from ..protocols.errors import UserError
from .estimator import Decoder

FORMAT = 1
MAX_BYTES = 2**30  # unpacked
HEADER = "model.json"


@dataclass
class Model:
    family: str  # which kind of listener runs it
    decoder: str  # its name in the table of decoders
    channels: list[str]  # that it decodes from; see `inputs`
    sfreq: float  # of the training data
    settings: dict[str, Any]  # fixed by training: filters, windows, scales
    options: dict[str, Any]  # defaults that a run may change: stopping, thresholds
    estimators: dict[str, Decoder]
    validation: dict[str, Any] = field(default_factory=dict)  # held-out results
    provenance: dict[str, Any] = field(default_factory=dict)  # where the training data came from
    derivation: dict[str, Any] = field(default_factory=dict)  # a `matrix` that makes `channels` of `inputs`

    @property
    def inputs(self) -> list[str]:
        """The recorded channels that it needs."""
        return self.derivation.get("inputs", self.channels)

    def derive(self, samples: np.ndarray) -> np.ndarray:
        """Its `channels`, from (n_inputs, n_times) samples."""
        return mixed(self.derivation["matrix"], samples) if self.derivation else samples

    def add_recorded(self, name: str) -> str:
        """Have a recorded channel among `channels`, untouched by any cleaning, and return its name there."""
        if not self.derivation:
            self.channels = list(dict.fromkeys([*self.channels, name]))
            return name
        inputs = list(dict.fromkeys([*self.inputs, name]))
        matrix = np.pad(self.derivation["matrix"], [(0, 1), (0, len(inputs) - len(self.inputs))])
        matrix[-1, inputs.index(name)] = 1
        self.derivation = {**self.derivation, "inputs": inputs, "matrix": matrix}
        self.channels = [*self.channels, f"{name} (as recorded)"]
        return self.channels[-1]

    def save(self, path: str | Path) -> None:
        arrays: dict[str, Any] = {}
        packed = _pack(vars(self), arrays)["dict"]
        members = {name: _array_bytes(array) for name, array in arrays.items()}
        header = json.dumps({"format": FORMAT, "checksum": _checksum(packed, members), **packed}, indent=1)
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            for name, member in {HEADER: header, **members}.items():
                archive.writestr(zipfile.ZipInfo(name), member)
        write_whole(Path(path), content.getvalue())

    @classmethod
    def load(cls, path: str | Path) -> "Model":
        if not Path(path).is_file():
            raise UserError(
                f"There is no model at {path}; make one with `bciloop calibrate` or `bciloop train`."
            )
        try:
            members = _members(Path(path))
            header = json.loads(members.pop(HEADER))
            if header.pop("format") > FORMAT:
                raise UserError(f"{path} was made by a newer bciloop; upgrade bciloop to open it.")
            stated = header.pop("checksum")
            intact = stated == _checksum(header, members)
            model = cls(**_unpack({"dict": header}, members))
            if not intact:
                raise ValueError("changed since it was saved")
            return model
        except UserError:
            raise
        except Exception:  # zip, JSON and NumPy each have many ways to fail
            raise UserError(
                f"{path} is damaged or not a bciloop model; make it again with `bciloop train`."
            ) from None


def mixed(matrix: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """`matrix` @ `samples`, rounded alike in chunks of any size. A NaN spreads only where it has weight."""
    return np.asarray(sparse.csr_array(matrix) @ samples)


def _members(path: Path) -> dict[str, bytes]:
    too_large = UserError(f"{path} holds over 1 GB, which no model does; check the path.")
    if path.stat().st_size > MAX_BYTES:
        raise too_large
    with zipfile.ZipFile(path) as archive:
        listed = archive.infolist()
        if sum(member.file_size for member in listed) > MAX_BYTES:
            raise too_large
        return {member.filename: archive.open(member).read(member.file_size + 1) for member in listed}


def _array_bytes(array: np.ndarray) -> bytes:
    content = io.BytesIO()
    np.save(content, array, allow_pickle=False)
    return content.getvalue()


def _checksum(header: dict[str, Any], members: dict[str, bytes]) -> str:
    """Shows up a file that was unpacked, changed and packed again, which the zip's own sums cannot."""
    digest = hashlib.sha256(json.dumps(header).encode())
    for name in sorted(members):
        digest.update(members[name])
    return digest.hexdigest()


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


def _unpack(value: Any, members: dict[str, bytes]) -> Any:
    match value:
        case {"decoder": name, "state": packed}:
            if name not in Decoder.by_name:
                raise UserError(
                    f"The model needs the decoder {name}, which is not installed; upgrade bciloop."
                )
            state = _unpack(packed, members)
            decoder = Decoder.by_name[name](**{key: state.pop(key) for key in list(state) if key[-1] != "_"})
            vars(decoder).update(state)
            return decoder
        case {"array": name}:
            return np.load(io.BytesIO(members.pop(name)), allow_pickle=False)
        case {"dict": entries}:
            return {key: _unpack(entry, members) for key, entry in entries.items()}
        case {"tuple": entries}:
            return tuple(_unpack(entries, members))
        case list():
            return [_unpack(entry, members) for entry in value]
    return value
