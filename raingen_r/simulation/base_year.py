"""The year of a fitted trend that a scenario's factors count from."""

from collections.abc import Collection

from raingen_r.core.errors import InputError
from raingen_r.records.covariates import is_year
from raingen_r.records.record import Record


def trends_in_time(record: Record) -> list[str]:
    return [name for name, values in record.covariates.items() if is_year(values, record.days)]


def require_base_year(record: Record, named: Collection[str], otherwise: str) -> None:
    """Refuse a scenario whose trend is not among the covariates that were `named`.

    Factors do not say what they are relative to, so no year is right by default. `otherwise` says
    how to have the record's years together, and may hold the trend's {name}.
    """
    for name in trends_in_time(record):
        if name not in named:
            raise InputError(
                "The fit has a trend, so a scenario needs the year that its factors count from. "
                "Added to a later year, they would count the change since then twice. Give "
                f'covariates={{"{name}": YEAR}} (--covariate {name}=YEAR). For a climate model\'s '
                "factors, that is the middle year of its baseline. For a change from today, it is "
                f"the record's last. {otherwise.format(name=name)}"
            )
