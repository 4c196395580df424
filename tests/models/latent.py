"""Quick fits of latent-gaussian, and fits with chosen parameters."""

from dataclasses import replace

import raingen_r as rg


def fit_to(record, **more):
    return rg.fit("latent-gaussian", record, backend="python", **more)


def parameters_of(fit):
    return fit.contents.parameter_sets[0]


def with_parameters(fit, parameters):
    return rg.Fit(replace(fit.contents, parameter_sets=(parameters,))).without_bootstrap()
