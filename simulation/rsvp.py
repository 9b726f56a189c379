"""The virtual participant at the RSVP speller: as at the matrix speller."""

from .speller import SpellerMind

MIND = SpellerMind
