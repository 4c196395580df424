"""Seeded random formulas, and their fits by `glm` under plain Rscript."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tests.estimators.rscript import rscript

FITTED_ROWS = 300

PLAIN = [
    "x", "z", "x", "z", "gappy", "month", "text", "code", "flag", "maybe", "soil", "`rain (mm)`",
    "`2020`", "Ōhau", "factor(month)", "as.factor(soil)", "factor(flag)", "log(z)", "sqrt(x + 2)",
    "I(x^2)", "I(x**3/100000)", "I(-x*z)", "cos(2*pi*month/12)", "I(x > 0.50)", "I(flag * z)",
    "I(gappy<=-.25)", "exp(-z)", "abs(x - 1)",
]  # fmt: skip
FOR_R = [
    "grade", "date", "time", "poly(date, 2)", "ns(date, 3)", "scale(time)", "poly(x, 2)",
    "poly(z, 2, raw = TRUE)", "bs(z, df = 4)", "splines::ns(gappy, 2)", "scale(gappy)",
    "ifelse(code == 1, x, z)", "ifelse(is.na(gappy), 0, gappy)", "I(month %in% 2:3)",
    "I(maybe | x > 0)", "cut(z, c(0, 2, 4, Inf))", "pmax(x, 0)", "I(month %% 2)", "quarters(date)",
    "relevel(factor(text), 'B')", "interaction(code, flag)", "as.numeric(grade)",
    "format(time, '%p')", "C(factor(month), contr.sum)", "I(text == 'a')",
]  # fmt: skip
RESPONSES = {
    "y": "gaussian",
    "log(y)": "gaussian",
    "y^0.5": "gaussian",
    "hits": "poisson",
    "cbind(hits, misses)": "binomial",
}
# The oracle gets the table as a CSV file, and gives the columns their kinds by itself.
_SETUP = """
library(splines)
d <- read.csv("d.csv", check.names = FALSE, colClasses = c(code = "character"))
d$soil <- factor(d$soil, c("sand", "unused", "clay", "loam"))
d$grade <- ordered(d$grade, c("low", "middle", "unused", "high"))
d$date <- as.Date(d$date)
d$time <- as.POSIXct(d$time, "UTC")
own <- seq_len(%d)
fitted <- function(text, family) tryCatch({
  fit <- glm(as.formula(text), family, d[own, ], control = list(epsilon = 1e-10, maxit = 100))
  b <- coef(fit, complete = FALSE)
  new <- predict(fit, d[-own, ], rankdeficient = "NA")
  c(length(b), nobs(fit), deviance(fit), b, new, utf8ToInt(paste(names(b), collapse = "\\n")))
}, error = function(condition) 0)
"""


def table(seed):
    """The rows after the first `FITTED_ROWS` are for predictions."""
    rng, n = np.random.default_rng(seed), FITTED_ROWS + 12

    def with_gaps(values):
        return pd.Series(values).mask(rng.random(n) < 0.05)

    hours = pd.to_timedelta(rng.integers(0, 20_000, n), "h")
    return pd.DataFrame(
        {
            "y": with_gaps(rng.gamma(4, 2, n)),
            "hits": rng.poisson(6, n),
            "misses": rng.poisson(6, n) + 1,
            "x": rng.normal(size=n),
            "z": rng.gamma(3, 1, n),
            "gappy": with_gaps(rng.normal(size=n)),
            "month": rng.choice([2, 3, 10], n),
            "text": with_gaps(rng.choice(["a", "B", "a_2", "a 2"], n)),
            "code": rng.choice(["1", "2"], n),
            "flag": rng.random(n) < 0.4,
            "maybe": with_gaps(pd.array(rng.random(n) < 0.5)),
            "soil": pd.Categorical(
                rng.choice(["sand", "clay", "loam"], n), ["sand", "unused", "clay", "loam"]
            ),
            "grade": pd.Categorical(
                rng.choice(["low", "middle", "high"], n), ["low", "middle", "unused", "high"], True
            ),
            "date": pd.Timestamp("1965-01-01") + pd.to_timedelta(rng.integers(0, 9000, n), "D"),
            "time": pd.Timestamp("2001-01-01") + hours,
            "rain (mm)": rng.gamma(1, 5, n),
            "2020": rng.normal(size=n),
            "Ōhau": rng.normal(size=n),
        }
    )


def formulas(seed, count):
    """Each with its family. Half keep to the variables and operators that need no R."""
    rng = np.random.default_rng(seed)

    def pick(options):
        return options[rng.integers(len(options))]

    def term(depth, plain):
        if depth == 0 or rng.random() < 0.35:
            return pick(PLAIN if plain else PLAIN + 2 * FOR_R)
        forms = ["{} + {}", "{} * {}", "{} * {}", "{}:{}", "({} + {})", "({} + {})^2", "{} - {}"]
        if not plain:
            forms += ["{} / {}", "{} %in% {}", "(0 + {}) * {}", "({} + {} - 1)", "({} - {})"]
        return pick(forms).format(term(depth - 1, plain), term(depth - 1, plain))

    def formula(plain):
        response = pick(list(RESPONSES))
        before = pick([""] * 8 + ["0 + ", "-1 + ", "1 + ", ". - date - time - grade + "])
        after = pick([""] * 5 + [" - 1", " + 0", " + offset(log(z) / 9)", f" + {term(1, plain)}"])
        return f"{response} ~ {before}{term(2, plain)}{after}", RESPONSES[response]

    return [formula(plain=at % 2 == 0) for at in range(count)]


@dataclass
class Expected:
    coefficients: pd.Series
    observations: int
    deviance: float
    # The linear predictor on the new rows.
    predictions: np.ndarray


def fits_in_r(rows, cases):
    """None for a formula that R refuses."""
    written = rows.assign(maybe=rows["maybe"].map({True: "TRUE", False: "FALSE"}))
    calls = {str(at): f'fitted("{text}", {family})' for at, (text, family) in enumerate(cases)}
    found = rscript(written, _SETUP % FITTED_ROWS, **calls)
    return [_expected(numbers, len(rows) - FITTED_ROWS) for numbers in found.values()]


def _expected(numbers, new_rows):
    if not (size := int(numbers[0])):
        return None
    values, predictions, letters = np.split(numbers[3:], [size, size + new_rows])
    names = "".join(chr(int(code)) for code in letters).split("\n")
    return Expected(pd.Series(values, names), int(numbers[1]), numbers[2], predictions)


def assert_is_rs(fit, expected, rows):
    assert list(fit.coefficients.index) == list(expected.coefficients.index)
    assert fit.observations == expected.observations
    np.testing.assert_allclose(fit.deviance, expected.deviance, rtol=1e-7)
    errors = (fit.estimates - expected.coefficients.to_numpy()) / fit.std_errors.to_numpy()
    assert np.abs(errors).max() < 1e-4
    predictions = fit.predict(rows[FITTED_ROWS:], "link")
    np.testing.assert_allclose(predictions, expected.predictions, rtol=1e-5, atol=1e-6)
