"""The virtual participant, who learns what a person would see and answers only through EEG."""

from typing import TYPE_CHECKING

from ..protocols.exports import on_demand

if TYPE_CHECKING:
    from .mind import Mind

__all__ = ["Mind"]
__getattr__ = on_demand(__name__, {"Mind": "mind"})
