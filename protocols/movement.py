"""The settings of the decoders that detect brief, self-paced movements."""

from typing import Annotated

from pydantic import Field

from .settings import Decoding

MOVEMENT = "movement"  # the label of a `response` that marks a movement's onset, and of its detection


class MovementDecoding(Decoding):
    family = "movement"

    false_per_minute: Annotated[float, Field(ge=0.01, le=30)] = 1.0
    """How often the detector may fire by itself. Fewer false activations mean more missed movements."""
    own_threshold: bool = False
    """Fire on the detector's own vote, as the papers do, however often that is false."""
