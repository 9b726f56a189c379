"""The study folder, reading recordings, and the BIDS export."""

from typing import TYPE_CHECKING

from ..protocols.exports import on_demand

if TYPE_CHECKING:
    from .bids import export
    from .channels import Channel
    from .folder import Run, Study
    from .reading import read_recording
    from .recording import Recording
    from .tables import write_events

__all__ = ["Channel", "Recording", "Run", "Study", "export", "read_recording", "write_events"]
__getattr__ = on_demand(
    __name__,
    {
        "Channel": "channels",
        "Recording": "recording",
        "read_recording": "reading",
        "Run": "folder",
        "Study": "folder",
        "export": "bids",
        "write_events": "tables",
    },
)
