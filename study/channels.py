"""Channel names, kinds and units, as amplifiers and files really give them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from ..protocols.errors import UserError
from ..protocols.settings import MONTAGE

OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
REFERENCES = r"ref|le|re|avg|av|ar|car|a1|a2|m1|m2|a1a2|m1m2"
EAR_TO_EAR = r"[am][12]\s*-\s*[am][12]"  # the difference of two references, which is no scalp channel
UNITLESS = ("stim", "misc")  # the kinds of channel that do not hold volts
KINDS = {
    "eog": r"eog|^(?:heo|veo|loc|roc)$",
    "ecg": r"e[ck]g",
    "emg": r"emg",
    "stim": r"^(?:sti|trg|trig|status|marker|event)",
    "misc": r"^(?:acc|gyr|aux|misc|counter|packet|battery|photo|time|sample|validation|resp|gsr|temp)|aux$"
    rf"|\b{EAR_TO_EAR}$",
}


@dataclass(frozen=True)
class Channel:
    name: str  # the standard spelling, where there is one
    kind: str = "eeg"  # eeg, eog, ecg, emg, stim or misc
    original: str = ""  # as the source spelled it
    bad: bool = False  # marked so by the source, and then not decoded from unless asked for by name


@cache
def _standard_names() -> dict[str, str]:
    from mne.channels import make_standard_montage

    return {name.lower(): name for name in make_standard_montage(MONTAGE).ch_names}


def standard_name(label: str) -> str:
    """`EEG Fp1-Ref` is Fp1, `Fc5.` is FC5 and T3 is T7. A bipolar pair stays a pair; unknown labels stay."""
    bare = re.sub(r"^eeg[\s_:-]+", "", label.strip().strip(".").lower())
    if not re.fullmatch(EAR_TO_EAR, bare):
        bare = re.sub(rf"\s*[-:]\s*(?:{REFERENCES})$|[\s_]ref$", "", bare)
    parts = [_standard_names().get(OLD_NAMES.get(part, part)) for part in re.split(r"\s*-\s*", bare)]
    known = [part for part in parts if part]
    return "-".join(known) if len(known) == len(parts) else label.strip()


def describe_channels(labels: Sequence[str], kinds: Sequence[str] = ()) -> list[Channel]:
    """Channels from their labels and, where the source states them, their kinds."""
    names = [standard_name(label) for label in labels]
    channels = []
    for index, (name, label) in enumerate(zip(names, labels, strict=True)):
        if names.count(name) > 1:  # such as C3-A1 beside C3-A2
            name = label if labels.count(label) == 1 else f"{label}_{index + 1}"
        channels.append(Channel(name, _kind(label, kinds[index] if kinds else ""), label))
    return channels


def check_labels(labels: Sequence[str], count: int, source: str) -> tuple[str, ...]:
    """The labels that someone gave for a source's `count` channels."""
    if len(labels) != count:
        raise UserError(
            f"--channels names {len(labels)} channels, but {source} has {count}; name each one, in order."
        )
    return tuple(labels)


def _kind(label: str, stated: str) -> str:
    """A stated kind is believed unless it is EEG, which many sources say of every channel."""
    stated = stated.strip().lower()
    text = label.strip().lower() if stated in ("", "eeg") else stated
    default = "eeg" if stated in ("", "eeg", "exg") else "misc"
    return next((kind for kind, pattern in KINDS.items() if re.search(pattern, text)), default)


def find_channels(names: Sequence[str], channels: Sequence[Channel], source: str) -> list[int]:
    """Where each named channel is among `channels`."""
    rows = {channel.name.lower(): row for row, channel in enumerate(channels)}
    keys = [name.lower() if name.lower() in rows else standard_name(name).lower() for name in names]
    if missing := [name for name, key in zip(names, keys, strict=True) if key not in rows]:
        raise UserError(
            f"The decoder needs {', '.join(missing)}, which {source} lacks; record with "
            f"{'that channel' if len(missing) == 1 else 'those channels'}, "
            "or train on the ones you have with --set decoder.channels=NAME,NAME."
        )
    return [rows[key] for key in keys]
