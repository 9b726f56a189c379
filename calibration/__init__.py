"""From recordings to one person's model: training, validation and reports."""

from typing import TYPE_CHECKING

from ..protocols.exports import on_demand

if TYPE_CHECKING:
    from .training import decode_recording, train

__all__ = ["decode_recording", "train"]
__getattr__ = on_demand(__name__, {"train": "training", "decode_recording": "training"})
