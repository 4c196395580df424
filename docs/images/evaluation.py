"""Remake evaluation.png: ./run python docs/images/evaluation.py"""

from pathlib import Path

import raingen_r as rg

obs = rg.datasets.load("trentino").loc["1961":"1990", ["T0129"]]
sim = rg.fit("latent-gaussian", obs).without_bootstrap().simulate(realizations=300, seed=1)
rg.evaluate(obs, sim).plot("extremes").savefig(Path(__file__).with_suffix(".png"), dpi=100)
