"""What an experiment is: settings, built-in TOML files and the event vocabulary."""

from typing import TYPE_CHECKING

from .exports import on_demand

if TYPE_CHECKING:
    from .errors import UserError
    from .events import Event
    from .flicker import FlickerDecoding, Target
    from .movement import MovementDecoding
    from .section import Section
    from .settings import FlashDecoding, Protocol, RhythmDecoding

__all__ = [
    "Event",
    "FlashDecoding",
    "FlickerDecoding",
    "MovementDecoding",
    "Protocol",
    "RhythmDecoding",
    "Section",
    "Target",
    "UserError",
]
__getattr__ = on_demand(
    __name__,
    {
        "Event": "events",
        "UserError": "errors",
        "Protocol": "settings",
        "Section": "section",
        "FlashDecoding": "settings",
        "RhythmDecoding": "settings",
        "FlickerDecoding": "flicker",
        "MovementDecoding": "movement",
        "Target": "flicker",
    },
)
