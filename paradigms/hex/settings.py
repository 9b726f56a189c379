"""Hex-o-Spell's settings."""

from itertools import pairwise
from typing import Self

from pydantic import model_validator

from ..spelling_settings import SerialProtocol

DISCS = 6
BACK = "BACK"  # the label of the empty disc


class Settings(SerialProtocol):
    @property
    def discs(self) -> list[tuple[str, ...]]:
        """The keys on each disc, clockwise from the top."""
        labels = self.keys.labels
        edges = [len(labels) * disc // DISCS for disc in range(DISCS + 1)]
        return [labels[start:stop] for start, stop in pairwise(edges)]

    @model_validator(mode="after")
    def _check_discs(self) -> Self:
        if not 2 * DISCS <= len(self.keys.labels) <= DISCS * (DISCS - 1):
            raise ValueError(
                f"Six discs cannot hold {len(self.keys.symbols)} symbols; give keys.symbols 11 to 29, "
                "or use speller or speller-rsvp."
            )
        return self
