from psychopy import visual

from .settings import Settings


class Scene:
    def __init__(self, window: visual.Window, protocol: Settings) -> None:
        words = protocol.words.choices
        self._texts = {word: visual.TextStim(window, word, height=0.2, units="height") for word in words}

    def draw(self, view: str) -> None:
        if view:
            self._texts[view].draw()
