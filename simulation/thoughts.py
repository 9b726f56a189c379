"""What mental tasks do to the rhythms outside the sensorimotor cortex."""

import zlib

import numpy as np

from .brain import Brain
from .rhythms import MOST_ERS, Region, Rhythms

CORTEX = Region(
    name="cortex",
    sites=("Fz", "FC5", "F4", "T7", "T8", "P3", "P4", "O1", "O2"),
    spread=0.035,
    bands=((5.5, 6.5, 1.2), (9, 11.5, 1.2), (16, 22, 3.5)),
    amplitudes=np.array(
        [
            [5.0, 2.5, 2.5, 1.5, 1.5, 2.0, 2.0, 1.5, 1.5],
            [2.0, 3.5, 3.0, 4.0, 4.0, 7.0, 7.0, 8.0, 8.0],
            [2.0, 3.0, 2.5, 2.5, 2.5, 3.0, 3.0, 2.5, 2.5],
        ]
    ),
)
# Each task's load on working memory, which raises frontal midline theta, and how hard it works each area,
# whose alpha and beta then fade. A negative share is an area that idles. Language and arithmetic lean to
# the left, and space to the right.
THOUGHTS = {
    "multiplication": (1.0, {"P3": 1.0, "P4": 0.5, "FC5": 0.5, "O1": 0.3}),
    "subtraction": (0.9, {"P3": 1.0, "P4": 0.4, "FC5": 0.6}),
    "rotation": (0.5, {"P4": 1.0, "P3": 0.5, "O1": 0.6, "O2": 0.9, "F4": 0.4}),
    "cube": (0.4, {"P4": 1.0, "P3": 0.4, "O1": 0.5, "O2": 0.8, "F4": 0.4}),
    "laptop": (0.3, {"P4": 0.9, "P3": 0.4, "O1": 0.5, "O2": 0.7, "F4": 0.3}),
    "letter": (0.3, {"FC5": 1.0, "T7": 0.7, "P3": 0.3, "O1": -0.2, "O2": -0.3}),
    "words": (0.6, {"FC5": 1.0, "T7": 0.9, "P3": 0.3, "O2": -0.2}),
    "months": (0.1, {"FC5": 0.9, "T7": 0.6}),
    "counting": (0.3, {"O1": 0.9, "O2": 0.7, "P3": 0.3}),
    "writing": (0.2, {"O1": 0.7, "O2": 0.4, "P3": 0.6, "FC5": 0.5}),
    "traffic_light": (0.0, {"O1": 0.9, "O2": 0.9}),
    "crying": (0.0, {"T7": 0.7, "T8": 1.0, "O1": -0.3, "O2": -0.3}),
}
DEPTH = 0.55  # log amplitude for a share of 1, at strength 1
APTITUDE, MANNER = 0.25, 0.15  # between people: in how well a task works, and in each area's share


class Thoughts:
    def __init__(self, brain: Brain, rng: np.random.Generator) -> None:
        self._head, self._rng = brain.head, rng
        self._rhythms = Rhythms(brain, rng.spawn(1)[0], CORTEX)
        brain.sources.append(self._rhythms)
        self._effect = np.zeros_like(CORTEX.amplitudes)

    def begin(self, onset: float, label: str, effort: float) -> None:
        effect = self._effect_of(label) * self._rng.lognormal(0, 0.15, self._effect.shape)
        self._effect = np.minimum(DEPTH * effort * effect, MOST_ERS)
        self._rhythms.change(onset, self._rng.uniform(0.4, 0.8), self._effect)

    def end(self, onset: float) -> None:
        if self._effect.any():
            self._rhythms.change(onset, 0.8, -self._effect)
        self._effect = np.zeros_like(self._effect)

    def _effect_of(self, label: str) -> np.ndarray:
        """A task unknown here works three areas, which its name alone decides."""
        named = np.random.default_rng(zlib.crc32(label.encode()))
        invented = dict(zip(named.permutation(CORTEX.sites[1:]), (1.0, 0.7, 0.4), strict=False))
        load, areas = THOUGHTS.get(label, (named.random(), invented))
        person = self._head.trait(f"thought of {label}")
        work = np.array([areas.get(site, 0.0) for site in CORTEX.sites])
        work += person.normal(0, MANNER, len(work))
        theta = [0.7 * load * (site == "Fz") for site in CORTEX.sites]
        return np.array([theta, -work, -0.5 * work]) * person.lognormal(0, APTITUDE)
