"""Seeded series that are found beside rain in people's files, and are not rain."""

import numpy as np
from scipy import signal, stats


def rain(random, days):
    """Rain in mm, from a dry climate to a wet one, with spells and a season."""
    season = 1 + random.uniform(0, 0.8) * _wave(random, days)
    wet = stats.norm.cdf(_persistent(random, days, 0.4)) < random.uniform(0.1, 0.55) * season
    return np.round(wet * random.gamma(random.uniform(0.6, 0.9), random.uniform(5, 16), days), 1)


def flow(random, days):
    """A quick and a slow reservoir. Some rivers are flashy, and some run dry."""
    runoff = np.maximum(rain(random, days) - random.uniform(0, 5), 0)
    quick, slow = (
        signal.lfilter([1 - kept], [1, -kept], runoff)
        for kept in (random.uniform(0.3, 0.85), random.uniform(0.9, 0.99))
    )
    share = random.uniform(0.3, 0.9)
    river = (share * quick + (1 - share) * slow) * random.lognormal(0, 0.05, days)
    seepage = random.choice([0, 0, 0.2]) * river.mean()
    return np.round(np.maximum(river - seepage, 0) * 10 ** random.uniform(0, 2), 2)


def temperature(random, days):
    """In °C, °F or kelvin, from the Arctic to the tropics."""
    mean = random.uniform(-5, 28)
    anomaly = random.uniform(1, 4) * _persistent(random, days, 0.7)
    celsius = mean + (30 - mean) / 2 * _wave(random, days) + anomaly
    return np.round([celsius, 1.8 * celsius + 32, celsius + 273.15][random.integers(3)], 1)


def wind(random, days):
    """Weibull speeds, in whole numbers or tenths, which may be zero on calm days."""
    chance = stats.norm.cdf(_persistent(random, days, random.uniform(0, 0.6)))
    speed = stats.weibull_min.ppf(chance, random.uniform(1.4, 3), scale=random.uniform(2, 20))
    return np.round(speed * (chance > random.choice([0, 0.1])), random.integers(2))


def flag(random, days):
    """A code that is usually the first of its kind."""
    codes = [(0, 1), (0, 1, 9), (1, 2, 3), (0, 4, 6, 7, 8), (10, 20, 30)][random.integers(5)]
    unusual = random.random(days) < random.uniform(0.03, 0.5)
    return np.where(unusual, random.choice(codes[1:], days), codes[0]).astype(float)


def running_total(random, days):
    """Since the start of the record, of the year or of the month."""
    amounts, period = rain(random, days), random.choice([days, 365, 30])
    parts = np.split(amounts, range(period, days, period))
    return np.round(np.concatenate([part.cumsum() for part in parts]), 1)


KINDS = (flow, temperature, wind, flag, running_total)


def impostors(kind, count, seed=1):
    """`count` series of one of `KINDS`, of 1 to 10 years, with 2% of their days missing."""
    random = np.random.default_rng(seed)
    for _ in range(count):
        series = kind(random, 365 * random.choice([1, 3, 10]))
        yield np.where(random.random(len(series)) < 0.02, np.nan, series)


def _wave(random, days):
    return np.sin(2 * np.pi * (np.arange(days) / 365.25 + random.random()))


def _persistent(random, days, correlation):
    """Standard normal values with that correlation from day to day."""
    return signal.lfilter(
        [np.sqrt(1 - correlation**2)], [1, -correlation], random.normal(size=days)
    )
