"""Every model of the package, through the suite that `raingen_r.testing` gives any model."""

# ruff: noqa: RUF012

from dataclasses import replace

import numpy as np
import pytest

import raingen_r as rg
from raingen_r.models import registry
from raingen_r.testing import ModelTests
from raingen_r.testing.awkward_records import assert_unbiased, simulated


class OwnModelTests(ModelTests):
    def test_it_has_what_is_optional_for_others(self, model, fitted):
        assert model.r_twin
        assert model.figures
        assert "R" in fitted.contents.provenance.versions

    def test_a_fit_knows_how_far_it_is_from_the_record(self, fitted, whole_runs):
        checked_anew = rg.Fit(replace(fitted.contents, checks=None))
        super().test_a_fit_knows_how_far_it_is_from_the_record(checked_anew)

    def test_a_desert(self, model, shared):
        record = rg.read(shared / "ghcn" / "USC00042319.dly").loc["1962":"2005"]
        if model.multisite:
            record["a year later"] = np.roll(record.iloc[:, 0], 365)
        fit = self.fit_to(record)
        assert_unbiased(fit, simulated(fit), record, total=0.15, wet_days=0.12)


def test_no_model_is_left_out():
    assert {tests.name for tests in OwnModelTests.__subclasses__()} == set(registry.OWN)


@pytest.mark.xdist_group("hybrid-glm")
class TestHybridGlm(OwnModelTests):
    name = "hybrid-glm"
    quick_options = {"amounts": "gamma", "tail_threshold": 15, "max_harmonics": 0}


@pytest.mark.xdist_group("bmc-h")
class TestBmcH(OwnModelTests):
    name = "bmc-h"
    quick_options = {"copulas": ["gaussian"]}


@pytest.mark.xdist_group("bmc-g")
class TestBmcG(OwnModelTests):
    name = "bmc-g"
    quick_options = {"copulas": ["gaussian"]}
    options = {"copulas": ["clayton", "frank"]}


@pytest.mark.xdist_group("cmc-h")
class TestCmcH(OwnModelTests):
    name = "cmc-h"


@pytest.mark.xdist_group("tpm")
class TestTpm(OwnModelTests):
    name = "tpm"


@pytest.mark.xdist_group("smc-k")
class TestSmcK(OwnModelTests):
    name = "smc-k"


@pytest.mark.xdist_group("nss")
class TestNss(OwnModelTests):
    name = "nss"


@pytest.mark.xdist_group("chain-dependent")
class TestChainDependent(OwnModelTests):
    name = "chain-dependent"
    quick_options = {"corrections": 0}
    refused_networks = {"no day in common": "days in common", "one station": "two stations or more"}


@pytest.mark.xdist_group("copar")
class TestCopar(OwnModelTests):
    name = "copar"
    fitted_options = {"lags": 1}
    quick_options = {"lags": 1, "families": ["gaussian"]}


@pytest.mark.xdist_group("latent-gaussian")
class TestLatentGaussian(OwnModelTests):
    name = "latent-gaussian"
