"""What an LSL stream says about itself, live or in an XDF file, and how far to believe it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self
from xml.etree import ElementTree

import numpy as np

from ..protocols.errors import UserError
from .channels import UNITLESS, Channel, describe_channels

VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "nV": 1e-9}
SPELLINGS = {
    "V": ("v", "volt", "volts", "0"),  # MNE-LSL states a power of ten
    "mV": ("mv", "millivolt", "millivolts", "-3"),
    "uV": ("uv", "µv", "μv", "microvolt", "microvolts", "-6"),
    "nV": ("nv", "nanovolt", "nanovolts", "-9"),
}
PLAUSIBLE = (1e-7, 5e-3)  # the typical swing of an EEG channel, in volts


def unit_named(text: str) -> str | None:
    return next((unit for unit, spellings in SPELLINGS.items() if text.strip().lower() in spellings), None)


def check_unit(unit: str | None) -> str | None:
    """The standard spelling of a unit that someone gave."""
    if unit and not unit_named(unit):
        raise UserError(f"There is no unit {unit!r}; use --unit with one of {', '.join(VOLTS)}.")
    return unit_named(unit or "")


def typical_swing(samples: np.ndarray) -> float:
    """The median, over the channels that move at all, of the median distance from the channel's level."""
    samples = samples[:, np.isfinite(samples).all(axis=0)].astype(float)
    if not samples.size:
        return 0.0
    swings = np.median(np.abs(samples - np.median(samples, axis=1, keepdims=True)), axis=1)
    return float(np.median(swings[swings > 0])) if swings.any() else 0.0


def eeg_swing(samples: np.ndarray, channels: Sequence[Channel], sfreq: float) -> float:
    """The typical swing of the EEG channels in their first minute, thinned to about 128 Hz."""
    minute = samples[:, : round(60 * sfreq) : max(int(sfreq / 128), 1)]
    return typical_swing(minute[[channel.kind == "eeg" for channel in channels]])


def is_plausible(swing: float) -> bool:
    """Whether EEG could swing so many volts. A flat signal says nothing about its unit."""
    return swing == 0 or PLAUSIBLE[0] <= swing <= PLAUSIBLE[1]


@dataclass(frozen=True)
class Header:
    name: str
    sfreq: float
    labels: tuple[str, ...]  # one for each channel, empty where the stream gives none
    kinds: tuple[str, ...]
    units: tuple[str, ...]
    simulated: bool = False

    @classmethod
    def parse(cls, xml: str) -> Self:
        return cls.from_pyxdf(_as_table(ElementTree.fromstring(xml)))

    @classmethod
    def from_pyxdf(cls, info: Mapping[str, Any]) -> Self:
        description = _first(info, "desc")
        listed = _first(description, "channels")
        entries = (listed.get("channel") or []) if isinstance(listed, Mapping) else []
        count = int(_text(info, "channel_count"))
        entries = [*entries, *[None] * count][:count]
        return cls(
            name=_text(info, "name"),
            sfreq=float(_text(info, "nominal_srate") or 0),
            labels=tuple(_text(entry, "label") or _text(entry, "name") for entry in entries),
            kinds=tuple(_text(entry, "type") for entry in entries),
            units=tuple(_text(entry, "unit") or _text(entry, "units") for entry in entries),
            simulated=_text(description, "simulated") == "true",
        )

    def channels(self) -> list[Channel]:
        if not any(self.labels):
            raise UserError(
                f"The stream {self.name!r} does not name its {len(self.labels)} channels; "
                "name them in order with --channels Fz,Cz,…"
            )
        labels = [label or f"Ch{number}" for number, label in enumerate(self.labels, 1)]
        return describe_channels(labels, self.kinds)

    def scales(self, samples: np.ndarray, unit: str | None = None) -> np.ndarray:
        """Each channel's factor to volts: by `unit`, else as stated, else µV or V by the amplitude."""
        unit, channels = check_unit(unit), self.channels()
        swing = eeg_swing(samples, channels, self.sfreq)
        guess = "V" if 0 < swing <= PLAUSIBLE[1] else "uV"
        return np.array(
            [
                1.0 if channel.kind in UNITLESS else VOLTS[unit or unit_named(stated) or guess]
                for channel, stated in zip(channels, self.units, strict=True)
            ]
        )


def _as_table(element: ElementTree.Element) -> Any:
    """XML in the form that pyxdf gives it: each tag maps to a list of tables or texts."""
    table: dict[str, list[Any]] = {}
    for child in element:
        table.setdefault(child.tag, []).append(_as_table(child))
    return table or element.text


def _first(table: Any, key: str) -> Any:
    return (table.get(key) or [None])[0] if isinstance(table, Mapping) else None


def _text(table: Any, key: str) -> str:
    value = _first(table, key)
    return value.strip() if isinstance(value, str) else ""
