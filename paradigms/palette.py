"""The colours of every scene. Importing this needs no display."""

Colour = tuple[int, int, int]

BLACK = (0, 0, 0)
PANEL = (22, 25, 31)
LINE = (52, 58, 70)
DIM = (96, 102, 114)
MUTED = (158, 164, 176)
WHITE = (255, 255, 255)
# These three stay apart with the common kinds of colour blindness.
CUE = (255, 200, 64)
GOOD = (86, 190, 255)
BAD = (255, 104, 84)
GREEN = (0, 150, 64)  # only behind a word, never a signal by itself
# A colour helps to tell a choice from the others. None is a saturated red, the riskiest to flash.
HUES = ((255, 170, 90), (120, 220, 150), (130, 190, 255), (245, 150, 210), (240, 230, 130), (185, 160, 255))
