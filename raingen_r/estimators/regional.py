"""Regional frequency analysis by L-moments (Hosking and Wallis 1997), with R's lmomRFA."""

from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.errors import EstimationError, InputError, count_of, some, unknown, whole_number
from raingen_r.estimators.inputs import ranks
from raingen_r.estimators.regional_result import RegionalResult
from raingen_r.estimators.routines import Backend, run
from raingen_r.records.tables import as_numbers
from raingen_r.stats.correlations import correlations, pair_sums
from raingen_r.stats.distributions.lmoments import FAMILIES

# lmomRFA's simulation takes five L-moments of every station.
_LEAST_YEARS = 5
# With fewer, every station has the same discordancy.
_LEAST_TO_SCREEN = 5
# Every family can be fitted between these, with room for the simulated regions on either side.
_SKEWNESSES = (-0.4, 0.8)
_MOST_CORRELATION = 0.99
# Hosking and Wallis's limits, sections 4.3.3 and 5.2.3.
_POSSIBLY_HETEROGENEOUS, _DEFINITELY_HETEROGENEOUS, _ACCEPTABLE_Z = 1, 2, 1.64


def regional_fit(
    maxima: pd.DataFrame | ArrayLike,
    distribution: str = "gev",
    *,
    simulations: int = 2000,
    seed: int = 1,
    backend: Backend = "r",
) -> RegionalResult:
    """Fit one growth curve to several stations' annual maxima. A heavy tail has shape > 0.

    A station's return level is its mean times the growth curve. There is a warning if a station is
    discordant, if the region is heterogeneous, or if the distribution fits badly.

    Args:
        maxima: A row for each year and a column for each station, with NaN for a missing year.
        distribution: "gev", the generalized logistic "glo", normal "gno" or Pareto "gpa", or
            Pearson type III, "pe3".
        simulations: How many regions are simulated, for the tests and for the error bounds.
        seed: Of those simulations. The two back ends draw different numbers from it.
        backend: "r", or "python" for the port.

    Returns:
        The growth curve and the tests of the region, with each station's return levels.

    Examples:
        >>> rain = rg.datasets.load("trentino")[["T0001", "T0014", "T0083", "T0129", "T0139"]]
        >>> region = rg.estimators.regional_fit(rg.estimators.annual_maxima(rain))
        >>> list(region.heterogeneity.index)
        ['H1', 'H2', 'H3']
    """
    if not isinstance(distribution, str) or distribution not in FAMILIES:
        raise unknown("distribution", distribution, FAMILIES)
    settings: dict[str, Any] = {
        "distribution": distribution,
        "simulations": whole_number("simulations", simulations, 100, 100_000),
        "seed": whole_number("seed", seed, 0, 2**31 - 1),
    }
    with log.capture() as kept:
        table = _checked_maxima(maxima)
        years = np.asarray(table.count(), np.int64)
        moments = run("regional", "station_moments", backend, maxima=table.to_numpy())["moments"]
        _check_skewness(np.average(moments[:, 2], weights=years))
        arguments = {"years": years, "moments": moments, **settings}
        reply = run("regional", "fit_region", backend, **arguments)
        correlation = _correlation(table)
        # The simulation starts all records in one year, so that they share more years than these.
        simulated_correlation = float(np.clip(correlation * _overlap(table), 0, _MOST_CORRELATION))
        region_to_simulate = {
            "variations": _true_variations(years, moments[:, 1], reply, simulated_correlation),
            "correlation": simulated_correlation,
        }
        l_moments = pd.DataFrame(
            moments, table.columns, ["mean", "l_cv", "l_skewness", "l_kurtosis"]
        )
        l_moments.insert(0, "years", years)
        # D inverts the ratios' covariance, and is rounding error where that is singular.
        spread_out = np.linalg.matrix_rank(moments[:, 1:] - moments[0, 1:], 1e-8) == 3
        screened = spread_out and len(years) >= _LEAST_TO_SCREEN
        discordancy = reply["discordancy"] if screened else np.nan
        fits = {name: z.item() for name, z in reply["goodness_of_fit"].items()}
        result = RegionalResult(
            distribution=distribution,
            backend=backend,
            maxima=table,
            l_moments=l_moments,
            coefficients=pd.Series(
                reply["coefficients"], ["location", "scale", "shape"], name="estimate"
            ),
            discordancy=pd.Series(discordancy, table.columns, name="discordancy"),
            critical_discordancy=reply["critical_discordancy"].item(),
            heterogeneity=pd.Series(reply["heterogeneity"], ["H1", "H2", "H3"], name="H"),
            goodness_of_fit=pd.Series(fits, name="Z").rename_axis("distribution"),
            correlation=correlation,
            _simulation=arguments | region_to_simulate,
        )
        _warn_of_discordancy(result)
        _warn_of_heterogeneity(result)
        _warn_of_misfit(result)
    return replace(result, warnings=kept.warnings)


def _checked_maxima(given: Any) -> pd.DataFrame:
    """Floats, with the stations' names as text."""
    try:
        table = given.to_pandas() if hasattr(given, "to_pandas") else given
        table = pd.DataFrame(table)
    except (TypeError, ValueError) as error:
        raise InputError(f"maxima must be a table of years by stations: {error}") from None
    names = pd.Index([str(name) for name in table.columns], name="station")
    if len(names) < 2:
        raise InputError(
            f"A region needs at least 2 stations, a column for each, and maxima has {len(names)}. "
            "For one station, use gev_fit."
        )
    if names.has_duplicates:
        raise InputError(f"Two stations are named {names[names.duplicated()][0]!r}. Rename one.")
    if labels := [name for name in names if name.strip().lower() in ("year", "years")]:
        raise InputError(f"{labels[0]!r} is no station. Use maxima.set_index({labels[0]!r}).")
    if table.index.inferred_type == "string" and names.str.fullmatch(r"(18|19|20)\d\d").all():
        raise InputError(f"The columns, {some(list(names), 3)}, are years. Give maxima.T instead.")
    years = getattr(table.index, "year", table.index)
    if (repeated := pd.Index(years).duplicated()).any():
        raise InputError(
            f"maxima must have one row for each year, and {years[repeated][0]} has several. From "
            "daily values, take each complete year's largest first."
        )
    columns = [
        _checked_station(name, column)
        for name, (_, column) in zip(names, table.items(), strict=True)
    ]
    for (first, one), (second, other) in combinations(zip(names, columns, strict=True), 2):
        if np.allclose(one / np.nanmean(one), other / np.nanmean(other), equal_nan=True):
            raise InputError(
                f"{first} and {second} are the same record, which would count twice. Leave one out."
            )
    return pd.DataFrame(np.column_stack(columns), table.index, names)


def _checked_station(name: str, column: "pd.Series[Any]") -> Floats:
    values = as_numbers(column, name)
    known = values[~np.isnan(values)]
    if (impossible := np.isinf(values) | (values < 0)).any():
        at = int(impossible.argmax())
        raise InputError(
            f"{name}: the maximum of {column.index[at]} is {values[at]:g}. A maximum must be "
            "finite and not negative. Use NaN for a missing year."
        )
    if len(known) < _LEAST_YEARS:
        raise InputError(
            f"{name} has {count_of(len(known), 'year')} with a maximum, and a station needs at "
            f"least {_LEAST_YEARS}. Leave it out."
        )
    if len(np.unique(known)) < 3:
        raise InputError(
            f"{name} is constant or nearly so: its maxima are all "
            f"{' or '.join(f'{value:g}' for value in np.unique(known))}. Leave it out."
        )
    if zeros := int((known == 0).sum()):
        log.warn(
            f"{name} has {count_of(zeros, 'year')} with a maximum of 0, fitted like any other. "
            "Use NaN for a year that was not measured."
        )
    return values


def _check_skewness(skewness: float) -> None:
    least, most = _SKEWNESSES
    if not least <= skewness <= most:
        raise EstimationError(
            f"The region's L-skewness is {skewness:.2f}, and a growth curve is fitted only from "
            f"{least} to {most}. Look for codes or errors among the maxima."
        )


def _correlation(table: pd.DataFrame) -> float:
    """The mean over pairs of stations, weighted by their shared years, or 0 if none share enough.

    It is that of normal scores, since the simulation joins the stations by a normal copula.
    """
    sums = pair_sums(ndtri(ranks(table).to_numpy().T))
    pairs = np.triu_indices(table.shape[1], 1)
    each, shared = correlations(sums, _LEAST_YEARS)[pairs], sums[0][pairs]
    known = ~np.isnan(each)
    return float(np.average(each[known], weights=shared[known])) if known.any() else 0.0


def _overlap(table: pd.DataFrame) -> float:
    """The years that pairs of stations share, over the most that records so long could share."""
    shared = pair_sums(table.to_numpy().T)[0]
    pairs = np.triu_indices(len(shared), 1)
    years = shared.diagonal()
    return float(shared[pairs].sum() / np.minimum.outer(years, years)[pairs].sum())


def _true_variations(
    years: Ints, variations: Floats, tests: dict[str, Any], correlation: float
) -> Floats:
    """The stations' L-CVs, shrunk to the region's until only the spread beyond chance is left.

    Stations with a correlation r have L-CVs whose errors have one of about r squared. That share
    of the error is common to all, and does not spread them.
    """
    regional = np.average(variations, weights=years)
    observed = tests["dispersion"][0] ** 2
    by_chance = (1 - correlation**2) * tests["expected_dispersion"][0] ** 2
    real_share = 1 - by_chance / observed if observed > by_chance else 0.0
    return np.asarray(regional + np.sqrt(real_share) * (variations - regional))


def _warn_of_discordancy(region: RegionalResult) -> None:
    if region.discordancy.isna().all():
        log.warn(
            f"No discordancy is given. It needs at least {_LEAST_TO_SCREEN} stations, which differ "
            "in all three L-moment ratios."
        )
    for station, value in region.discordancy.items():
        if value > region.critical_discordancy:
            log.warn(
                f"{station} is discordant: its D is {value:.2f}, above the critical "
                f"{region.critical_discordancy:.2f}. Check its maxima for errors, and whether it "
                "belongs to the region."
            )


def _warn_of_heterogeneity(region: RegionalResult) -> None:
    measure, variations = region.heterogeneity["H1"], region.l_moments["l_cv"]
    if measure >= _POSSIBLY_HETEROGENEOUS:
        how = "definitely" if measure >= _DEFINITELY_HETEROGENEOUS else "possibly"
        log.warn(
            f"The region is {how} heterogeneous: H1 is {measure:.2f}. The L-CV runs from "
            f"{variations.min():.3f} at {variations.idxmin()} to {variations.max():.3f} at "
            f"{variations.idxmax()}, so one growth curve may not suit all stations. Consider "
            "dividing the region."
        )


def _warn_of_misfit(region: RegionalResult) -> None:
    distances = region.goodness_of_fit.abs().sort_values()
    if distances[region.distribution] > _ACCEPTABLE_Z:
        acceptable = [repr(name) for name in distances.index[distances <= _ACCEPTABLE_Z]]
        log.warn(
            f"The {FAMILIES[region.distribution].title} distribution may not fit the region: its Z "
            f"is {region.goodness_of_fit[region.distribution]:.2f}, beyond ±{_ACCEPTABLE_Z}. "
            + (
                f"Try distribution={some(acceptable, between=' or ')}."
                if acceptable
                else "No other fits either."
            )
        )
