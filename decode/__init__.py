"""From signal to decision: filters, classifiers and stopping rules."""

from . import table  # noqa: F401 (a model file may name any decoder in it)
from .bank import FilterBank
from .blend import Blend
from .lda import BayesianLDA, ToeplitzLDA
from .model import Model
from .tangent import XdawnTangent

__all__ = ["BayesianLDA", "Blend", "FilterBank", "Model", "ToeplitzLDA", "XdawnTangent"]
