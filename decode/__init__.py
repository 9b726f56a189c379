"""From signal to decision: filters, classifiers and stopping rules."""

from typing import TYPE_CHECKING

from ..protocols.exports import on_demand

if TYPE_CHECKING:
    from .bank import FilterBank
    from .blend import Blend
    from .estimator import Decoder
    from .lda import BayesianLDA, ToeplitzLDA
    from .model import Model
    from .tangent import XdawnTangent

__all__ = ["BayesianLDA", "Blend", "Decoder", "FilterBank", "Model", "ToeplitzLDA", "XdawnTangent"]
__getattr__ = on_demand(
    __name__,
    {
        "BayesianLDA": "lda",
        "Blend": "blend",
        "Decoder": "estimator",
        "FilterBank": "bank",
        "Model": "model",
        "ToeplitzLDA": "lda",
        "XdawnTangent": "tangent",
    },
)
