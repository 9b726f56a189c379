"""The study folder, reading recordings, and the BIDS export."""

from .reading import read_recording
from .recording import Recording

__all__ = ["Recording", "read_recording"]
