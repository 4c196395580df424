"""What to cite for a fit: its paper, and the software that estimated it."""

from raingen_r.fits.contents import Contents

_SOFTWARE = {
    "raingen-r": "raingen-r {version}: stochastic daily rainfall, estimated in R and simulated in "
    "NumPy",
    "R": "R Core Team, R: A Language and Environment for Statistical Computing, version {version}",
    "VGAM": "Yee (2015), Vector Generalized Linear and Additive Models: With an Implementation in "
    "R, Springer. R package VGAM {version}",
    "quantreg": "Koenker, quantreg: Quantile Regression. R package {version}",
    "ismev": "Heffernan and Stephenson, ismev: An Introduction to Statistical Modeling of Extreme "
    "Values. R package {version}",
    "VineCopula": "Nagler, Schepsmeier, Stoeber and others, VineCopula: Statistical Inference of "
    "Vine Copulas. R package {version}",
    "mvtnorm": "Genz and Bretz (2009), Computation of Multivariate Normal and t Probabilities, "
    "Springer. R package mvtnorm {version}",
    "MASS": "Venables and Ripley (2002), Modern Applied Statistics with S, 4th edition, Springer. "
    "R package MASS {version}",
    "scipy": "SciPy {version}",
}


def citations_of(contents: Contents) -> list[str]:
    versions = contents.provenance.versions
    software = [
        reference.format(version=versions[name])
        for name, reference in _SOFTWARE.items()
        if name in versions
    ]
    return [f"{reference}." for reference in (contents.model.paper, *software) if reference]
