"""The five simulators. Each states one month's step from yesterday to today."""

from raingen_r.models.bivariate_mixed.simulate.bmc import BmcSimulator
from raingen_r.models.bivariate_mixed.simulate.cmc import CmcSimulator
from raingen_r.models.bivariate_mixed.simulate.smc import SmcSimulator
from raingen_r.models.bivariate_mixed.simulate.tpm import TpmSimulator

__all__ = ["BmcSimulator", "CmcSimulator", "SmcSimulator", "TpmSimulator"]
