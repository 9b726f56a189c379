"""Two pyRiemann decoders: `bciloop demo imagery --decoder examples/my_decoder.py:tangent`."""

from pyriemann.estimation import Covariances, XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline, make_pipeline


def tangent() -> Pipeline:
    """For rhythms."""
    return make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression())


def xdawn() -> Pipeline:
    """For flashes."""
    return make_pipeline(XdawnCovariances(2, estimator="oas"), TangentSpace(), LogisticRegression())
