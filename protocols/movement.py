"""The settings of the decoders that detect brief, self-paced movements."""

from .settings import Decoding

MOVEMENT = "movement"  # the label of a `response` that marks a movement's onset, and of its detection


class MovementDecoding(Decoding):
    family = "movement"
