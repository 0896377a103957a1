"""The fast posterior is held to the slow one in plain.py."""

import numpy as np
import pytest
from scipy.special import expit, logsumexp

from stepscout.search.inference import priors
from stepscout.search.inference.cells import Question
from stepscout.search.inference.evidence import Gaussian, Weights
from stepscout.search.inference.fitting import infer
from stepscout.search.inference.sites import Sites, gather
from stepscout.search.inference.terms import Shapes
from stepscout.search.settings import Settings
from tests.search.inference import plain

X = np.linspace(0, 1, 25)
RESPONSES = {
    "sharp": 2.5 * (X > 0.4),
    "faint": 1.5 * (X > 0.7),
    "gradual": 5 * expit((X - 0.55) / 0.04),
    "sloped": 4 * (X > 0.3) - 6 * X,
}


def readings(name):
    return RESPONSES[name] + np.random.default_rng(3).normal(size=X.size)


@pytest.mark.parametrize("name", RESPONSES)
def test_the_evidence_of_each_cell_is_that_of_the_stated_model(name):
    y, ones = readings(name), np.ones(X.size)
    sites = Sites(at=X, count=ones, mean=y, scatter=0 * ones)
    position, width = np.reshape(np.meshgrid([0.02, 0.31, 0.56, 0.9], [0, 0.03, 0.3]), (2, -1))
    weights = Weights(variance=ones, of_reading=1, repeats=0, within=0, floor=0, spread=0)
    fast = logsumexp(Gaussian(sites, Shapes(X, position, width, 0.5), weights).log, axis=1)
    slow = np.array([plain.log_evidence(X, y, *each) for each in zip(position, width, strict=True)])
    assert np.ptp(slow) > 1
    assert fast - fast[0] == pytest.approx(slow - slow[0], abs=1e-3)


@pytest.mark.thorough
@pytest.mark.parametrize("name", RESPONSES)
def test_the_whole_posterior_is_that_of_the_stated_model(name, monkeypatch):
    """The fast one also weighs the sites by a first fit, which should leave these as they are."""
    monkeypatch.setattr(priors, "STRAY", 1e3)  # The slow one has no heavy tails.
    y, edges = readings(name), np.linspace(0, 1, 49)
    slow = plain.position_masses(X, y, 0.01, (edges[1:] + edges[:-1]) / 2).cumsum()
    sites, _ = gather(Settings(0, 1, 0.01, 1).axis, X, y)
    fast = np.interp(edges, *infer(sites, Question(0.01)).position)
    assert (fast[1:] - fast[0]) / (fast[-1] - fast[0]) == pytest.approx(slow, abs=0.05)
