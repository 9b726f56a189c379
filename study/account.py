"""What an export can tell about a paradigm, from nothing but the settings that a run stored."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..protocols.vocabulary import KINDS

Table = Mapping[str, Any]  # a stored protocol, or one of its sections

KEYS = {"_": "The space.", "DEL": "Backspace.", "<": "Backspace."}


@dataclass(frozen=True)
class Account:
    procedure: Callable[[Table], dict[str, str]]  # the `design`, and how a `calibrate` and a `play` run went
    instructions: str | Callable[[Table], str]  # the gist of them, and never the text that was spelled
    epochs: str  # where a reader should cut them
    labels: Mapping[str, str] = field(default_factory=KEYS.copy)  # what these mean
    other_label: str = "The choice {}."
    trial_tags: str = KINDS["trial"].hed
    writes: bool = False  # whether its uncued trials spell the participant's own words


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def section(table: Table, name: str) -> Table:
    """Empty if it is missing. A lab's own paradigm may use any of our names for something else."""
    return found if isinstance(found := table.get(name), dict) else {}
