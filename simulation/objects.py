"""The virtual participant picking objects: with no cue, it wants any of them."""

from .flashes import FlashMind

MIND = FlashMind
