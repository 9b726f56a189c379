"""What the protocols with real movements share: the switch that marks each onset."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .movement import MovementDecoding
from .section import Label, Section
from .settings import Protocol


class Switch(Section):
    """What marks the onset of each movement."""

    source: Literal["key", "marker", "emg", "none"] = "key"
    """A "key", an LSL "marker", an "emg" channel, or "none" for attempted movement."""
    key: Label = "j"
    stream: Annotated[str, Field(min_length=1)] = "movement-switch"
    """The name of the marker's LSL stream."""
    value: str = ""
    """The marker's text or number; empty takes any but 0."""
    channel: Annotated[str, Field(min_length=1)] = "HandEMG"
    """The channel of the EEG stream that is over the moving muscle."""
    threshold: Annotated[float, Field(gt=0, le=10_000)] = 20.0
    """Microvolts RMS above 20 Hz, over 25 ms."""
    quiet: Annotated[float, Field(ge=0.05, le=5)] = 0.5
    """Seconds that the switch must have been still for a new movement to count."""


class SwitchProtocol(Protocol):
    decoder: MovementDecoding = MovementDecoding()  # pyright: ignore[reportIncompatibleVariableOverride]
    switch: Switch = Switch()

    @model_validator(mode="after")
    def _keep_the_muscle_apart(self) -> Self:
        channel = self.switch.channel.lower()
        uses = {
            "participant.channels": self.participant.channels,
            "decoder.channels": self.decoder.channels,
            "decoder.montage": self.decoder.montage,
            "artefacts.eog": self.artefacts.eog,
            "artefacts.emg": self.artefacts.emg,
        }
        for setting, names in uses.items() if self.switch.source == "emg" else ():
            if any(f"-{channel}-" in f"-{name.lower()}-" for name in names):
                raise ValueError(
                    f"{self.switch.channel} marks the movements, so it cannot be in {setting}; take it out."
                )
        return self


def switch_of(protocol: Protocol) -> Switch:
    return protocol.switch if isinstance(protocol, SwitchProtocol) else Switch(source="none")
