"""One line of the doctor's report."""

from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class Finding:
    check: str
    status: Literal["ok", "skipped", "warning", "failed"]  # failed: a broken install, or what stops a run
    message: str  # with the remedy, where one is needed
    details: dict[str, Any] = field(default_factory=dict)
