"""One virtual person's head: how activity at a place spreads over the electrodes."""

import zlib
from collections.abc import Sequence

import numpy as np

from ..protocols.errors import UserError
from ..protocols.settings import MONTAGE

# Metres, beside the template's electrodes.
EYES = {"veog": (0.03, 0.10, -0.01), "heog": (0.065, 0.065, -0.04)}
BROW = {"browemg": (0.03, 0.095, 0.025)}  # over the right frontalis muscle


class Head:
    """The same `person` has the same anatomy in every run, whichever electrodes they wear."""

    def __init__(self, channels: Sequence[str], person: str) -> None:
        from mne.channels import make_standard_montage

        template = make_standard_montage(MONTAGE).get_positions()["ch_pos"]
        self._sites = {name.lower(): np.array(place) for name, place in {**template, **EYES}.items()}
        self._brain_sites = sorted(self._sites)
        self._sites |= {name: np.array(place) for name, place in BROW.items()}
        self.over_muscle = np.array([name.lower() in BROW for name in channels])
        if unknown := [name for name in channels if name.lower() not in self._sites]:
            raise UserError(
                f"The virtual participant has no electrode {', '.join(unknown)}; "
                "give participant.channels 10-05 names, VEOG, HEOG or BrowEMG."
            )
        self._electrodes = np.array([self._sites[name.lower()] for name in channels])
        self._person = person

    def trait(self, name: str) -> np.random.Generator:
        """Random numbers that are fixed for this person and this name."""
        return np.random.default_rng(zlib.crc32(f"{self._person}/{name}".encode()))

    def pattern(self, site: str, width: float) -> np.ndarray:
        """Each electrode's share of a source near `site`, fading over `width` metres."""
        centre = self._sites[site.lower()] + self.trait(site).normal(0, 0.006, 3)
        return np.exp(-0.5 * (np.linalg.norm(self._electrodes - centre, axis=1) / width) ** 2)

    def scattered(self, count: int) -> np.ndarray:
        """(n_channels, count) patterns of sources all over the head, with unit power at each electrode."""
        rng = self.trait("background")
        sites = rng.choice(self._brain_sites, count, replace=False)
        patterns = np.stack([self.pattern(site, rng.uniform(0.03, 0.08)) for site in sites], axis=1)
        return patterns / np.linalg.norm(patterns, axis=1, keepdims=True)
