"""Every decoder, by family and name. A family is a kind of task, with one listener."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..protocols.errors import UserError, suggest
from . import faradji2019, fatourechi2008, huan2004, long2017, mobiny, zhang2016
from .bank import FilterBank
from .blend import Blend
from .estimator import Decoder
from .flashes import FlashListener
from .flicker import FlickerListener
from .flicker_blend import FlickerBlend
from .harmonics import Harmonics, NarrowTangent
from .hybrid import HybridListener
from .lda import BayesianLDA, ToeplitzLDA
from .li2017 import CHAINS, LI2017
from .listener import Listener
from .model import Model
from .movement import MovementListener
from .movement_potential import SETTINGS, MovementBlend
from .msetcca import MultisetCCA
from .reconvolution import ReconvolutionCCA
from .rhythms import RhythmListener
from .sinusoids import FilterBankCCA, MinimumEnergy, SineCCA, SpectralPower
from .tangent import XdawnTangent
from .tdca import TDCA
from .trca import TRCA


@dataclass(frozen=True)
class Recipe:
    estimator: Decoder  # unfitted; training clones it
    settings: Mapping[str, Any]  # its epochs: band or bands in Hz, filter order, window in s, rate in Hz


# A first-order high-pass does not ring after a blink, nor smear the response beyond the window.
EVOKED = {"band": (0.3, 16.0), "order": (1, 4), "window": (0.0, 0.8), "rate": 40.0}
CHENG = {"band": (0.5, 30.0), "order": 3, "window": (0.0, 0.8), "rate": 256 / 7}
# Mu and beta. `whiten` says that the estimator works on re-centred channels.
MOTOR = {
    "bands": [(8.0, 15.0), (15.0, 30.0)],
    "design": "butter",
    "order": 3,
    "window": 1.0,
    "rate": 100.0,
    "whiten": True,
}
# Thinking shows in theta too. Above 30 Hz the scalp's signal is mostly muscle and mains.
WHOLE_CAP = [(4.0, 8.0), (8.0, 13.0), (13.0, 30.0)]
# The bands, the rate and the delay follow from the targets.
FLICKER = {"order": (4, 4)}
PAPERS = faradji2019.RECIPES | huan2004.RECIPES | mobiny.RECIPES | zhang2016.RECIPES

DECODERS: dict[str, dict[str, Recipe]] = {
    "flash": {
        "auto": Recipe(Blend(), EVOKED),
        "toeplitz": Recipe(Blend([(ToeplitzLDA(), 1.0)]), EVOKED),
        "xdawn": Recipe(Blend([(XdawnTangent(), 1.0)]), EVOKED),
        "cheng2017": Recipe(BayesianLDA(), CHENG),
    },
    "rhythm": {
        "auto": Recipe(FilterBank(), MOTOR),
        "tangent": Recipe(FilterBank(("tangent",)), MOTOR),
        "csp": Recipe(FilterBank(("csp",)), MOTOR),
        **{name: Recipe(chain, LI2017) for name, chain in CHAINS.items()},
        **{name: Recipe(*recipe) for name, recipe in PAPERS.items()},
    },
    "flicker": {
        "auto": Recipe(FlickerBlend(), FLICKER),
        "power": Recipe(SpectralPower(), FLICKER),
        "cca": Recipe(SineCCA(), FLICKER),
        "fbcca": Recipe(FilterBankCCA(), FLICKER),
        "mec": Recipe(MinimumEnergy(), FLICKER),
        "harmonics": Recipe(Harmonics(), FLICKER),
        "riemann": Recipe(NarrowTangent(), FLICKER),
        "msetcca": Recipe(MultisetCCA(), FLICKER),
        "trca": Recipe(TRCA(), FLICKER),
        "tdca": Recipe(TDCA(), FLICKER),
        "rcca": Recipe(ReconvolutionCCA(), FLICKER),
    },
    "hybrid": {name: Recipe(*recipe) for name, recipe in long2017.RECIPES.items()},
    "movement": {
        "auto": Recipe(MovementBlend(), SETTINGS),
        **{name: Recipe(*recipe) for name, recipe in fatourechi2008.RECIPES.items()},
    },
}
LISTENERS: dict[str, type[Listener]] = {
    "flash": FlashListener,
    "rhythm": RhythmListener,
    "flicker": FlickerListener,
    "hybrid": HybridListener,
    "movement": MovementListener,
}


def check_decoder(family: str, name: str) -> Recipe:
    """The recipe of this name."""
    if name not in DECODERS[family]:
        raise UserError(f"There is no {family} decoder called {name!r}; {suggest(name, DECODERS[family])}")
    return DECODERS[family][name]


def listener_for(model: Model, sfreq: float) -> Listener:
    """A streaming decoder that runs `model` on a signal sampled at `sfreq`."""
    if model.family not in LISTENERS:
        raise UserError(f"This bciloop cannot run {model.family!r} models; upgrade bciloop.")
    return LISTENERS[model.family](model, sfreq)
