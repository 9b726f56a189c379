"""One person's trained model, and its file: a zip of arrays and JSON, never a pickle."""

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
from ..protocols.model_archive import HEADER, checksum, sealed
from ..protocols.plugins import request_decoder
from .estimator import Decoder
from .packing import pack, unpack

FORMAT = 1
MAX_BYTES = 2**30  # unpacked


@dataclass
class Model:
    family: str  # which kind of listener runs it
    decoder: str  # its name in the table of decoders, or a plugin's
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
        arrays: dict[str, np.ndarray] = {}
        header = {"format": FORMAT, "checksum": "", **pack(vars(self), arrays)["dict"]}
        write_whole(Path(path), sealed(header, {name: _array_bytes(each) for name, each in arrays.items()}))

    @classmethod
    def load(cls, path: str | Path, *, decoder: str | None = None) -> "Model":
        """This runs no code that the file names. `decoder` allows the plugin that the model was made with."""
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
            intact = stated == checksum(header, members)
            arrays = {name: np.load(io.BytesIO(each), allow_pickle=False) for name, each in members.items()}
            model = cls(**unpack({"dict": header}, arrays))
            if not intact:
                raise ValueError("changed since it was saved")
        except UserError:
            raise
        except Exception:  # zip, JSON and NumPy each have many ways to fail
            raise UserError(
                f"{path} is damaged or not a bciloop model; make it again with `bciloop train`."
            ) from None
        if decoder and request_decoder(decoder).lower() != model.decoder.lower():
            raise UserError(f"{path} was trained with the decoder {model.decoder}; give that to --decoder.")
        return model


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
