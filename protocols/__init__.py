"""What an experiment is: settings, built-in TOML files and the event vocabulary."""

from .errors import UserError
from .events import Event

__all__ = ["Event", "UserError"]
