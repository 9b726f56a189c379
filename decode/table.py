"""Every decoder, by family and name. A family is a kind of task, with one listener."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..protocols.errors import UserError, suggest
from ..protocols.plugins import ONLY_IN_TRIALS, installed_decoders, load_decoder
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
from .plugin import Plugin, plugins_in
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
# What a lab's own estimator gets: one band, of channels that are not re-centred.
PLUGIN_EPOCHS: dict[str, Mapping[str, Any]] = {
    "flash": EVOKED,
    "rhythm": {"bands": [(8.0, 30.0)], "design": "butter", "order": 3, "window": 1.0, "rate": 100.0},
    "flicker": FLICKER,
    "movement": SETTINGS,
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
    if name in DECODERS[family]:
        return DECODERS[family][name]
    if ":" not in name and name not in (installed := installed_decoders()):
        known = [*DECODERS[family], *installed]
        raise UserError(f"There is no {family} decoder called {name!r}; {suggest(name, known)}")
    if family not in PLUGIN_EPOCHS:
        raise UserError(f"A {family} decoder cannot be a plugin; use one of {', '.join(DECODERS[family])}.")
    settings = _plugin_epochs(family, name)
    plugin = Plugin(name, settings.get("rate", 256.0), columns=family == "flicker")
    plugin.build()  # a mistake must show before anyone sits through a calibration
    return Recipe(plugin, settings)


def _plugin_epochs(family: str, name: str) -> dict[str, Any]:
    """The family's, but for the `band` and `rate` in the plugin's attribute `epochs`."""
    settings, wishes = dict(PLUGIN_EPOCHS[family]), getattr(load_decoder(name), "epochs", None)
    if not isinstance(wishes, dict):
        return settings
    if family == "flicker":
        raise UserError(f"A flicker's band and rate follow from its targets; remove `epochs` from {name}.")
    try:
        low, high = map(float, wishes.get("band", settings.get("band") or settings["bands"][0]))
        rate = float(wishes.get("rate", settings["rate"]))
    except (TypeError, ValueError):
        low = high = rate = 0.0
    if wishes.keys() - {"band", "rate"} or not 0 < low < high <= rate / 2 <= 5000:
        raise UserError(
            f'The `epochs` of {name} cannot be {wishes}; write it as {{"band": (1, 40), "rate": 100}}, with '
            "the band below half the rate."
        )
    return (
        settings
        | {"rate": rate}
        | ({"band": (low, high)} if "band" in settings else {"bands": [(low, high)]})
    )


def listener_for(model: Model, sfreq: float) -> Listener:
    """A streaming decoder that runs `model` on a signal sampled at `sfreq`."""
    if model.family not in LISTENERS:
        raise UserError(f"This bciloop cannot run {model.family!r} models; upgrade bciloop.")
    for plugin in plugins_in(model.estimators):
        if model.family == "flicker" and model.options["self_paced"]:
            raise UserError(ONLY_IN_TRIALS)
        plugin.wake()
    return LISTENERS[model.family](model, sfreq)
