"""From signal to decision: filters, classifiers and stopping rules."""

from .blend import Blend
from .lda import BayesianLDA, ToeplitzLDA
from .model import Model
from .tangent import XdawnTangent

__all__ = ["BayesianLDA", "Blend", "Model", "ToeplitzLDA", "XdawnTangent"]
