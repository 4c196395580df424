"""The five simulators. Each works on wet days alone, and none loops over the days."""

from raingen_r.models.bivariate_mixed.simulate.bmc import BmcSimulator
from raingen_r.models.bivariate_mixed.simulate.cmc import CmcSimulator
from raingen_r.models.bivariate_mixed.simulate.smc import SmcSimulator
from raingen_r.models.bivariate_mixed.simulate.tpm import TpmSimulator

__all__ = ["BmcSimulator", "CmcSimulator", "SmcSimulator", "TpmSimulator"]
