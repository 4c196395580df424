"""A known record, in random layouts and made-up words, is read rightly or refused, never misread.

A refusal is answered as a user would: with the true value of an argument that it names.
"""

import calendar
import random

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from tests.io.savers import rain_table

ZONES = ("Europe/Berlin", "Europe/London", "Asia/Kolkata", "Australia/Sydney", "America/Denver")
LAYOUTS = ("dates", "stamps", "unix", "parts", "named parts", "month rows", "months across")


class Publisher:
    """A seed's way of writing a record, and the `answers` that its user could give."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        choose = self.random.choice
        table = rain_table(["rain"], "2003-01-01", f"{choose([2003, 2004])}-12-31", seed)
        self.rain, self.layout = table["rain"], choose(LAYOUTS)
        self.separator = choose(",;\t")
        self.decimal = "." if self.separator == "," else choose(".,")
        self.dry = choose(["0", "0", "0", "", "-", self.word()])
        self.gap = choose(["NA", "-99.9", self.word(), "8888", *[""] * bool(self.dry)])
        self.trace = choose(["0", "T", self.word()])
        unknown = self.random.sample(range(12), choose([0, 1, 1, 3, 7, 12]))
        self.months = [
            self.word() if at in unknown else name
            for at, name in enumerate(calendar.month_name[1:])
        ]
        self.answers = {
            "missing": [self.gap] * bool(self.gap),
            "trace": [self.trace, self.dry or "0"],
            "blank": "missing" if self.dry else "dry",
            "timezone": choose(ZONES),
            "column": self.heading("rain"),
        }

    def word(self):
        syllables = self.random.randint(3, 4)
        return "".join(map(self.random.choice, ["kzgwhv", "aeiouy"] * syllables)).title()

    def heading(self, usual):
        return self.random.choice([usual, self.word()])

    def cell(self, day):
        amount = self.rain[day]
        if amount > 0:
            return f"{amount:.1f}".replace(".", self.decimal)
        return self.gap if np.isnan(amount) else self.trace if day.day % 9 == 0 else self.dry

    def dating(self):
        """The headings of the date's columns, and their cells on a day."""
        zone, parts = self.answers["timezone"], ["year", "month", "day"]
        spelling = self.random.choice(["%F", "%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "%d {} %Y"])
        return {
            "dates": (["date"], lambda d: [d.strftime(spelling).format(self.months[d.month - 1])]),
            "stamps": (["time"], lambda d: [d.tz_localize(zone).tz_convert("UTC").isoformat()]),
            "unix": (["time"], lambda d: [int(d.tz_localize(zone).timestamp())]),
            "parts": (parts, lambda d: [d.year, d.month, d.day]),
            "named parts": (parts, lambda d: [d.year, self.months[d.month - 1], d.day]),
            "month rows": (parts[:2], lambda d: [d.year, self.months[d.month - 1]]),
            "months across": (parts[::2], lambda d: [d.year, d.day]),
        }[self.layout]

    def text(self):
        usual, date = self.dating()
        headings = self.answers["date"] = list(map(self.heading, usual))
        if self.layout == "months across":
            self.answers["date"] = [headings[0], self.months[0], headings[1]]
        spread = {"month rows": list(range(1, 32)), "months across": self.months}.get(self.layout)
        rows = {}
        for day in self.rain.index:
            row = rows.setdefault(tuple(date(day)), [""] * len(spread or "1"))
            at = {"month rows": day.day, "months across": day.month}.get(self.layout, 1)
            row[at - 1] = self.cell(day)
        keys = sorted(rows) if self.layout == "months across" else rows
        name = self.answers["column"]
        lines = [[*headings, *(spread or [name])], *([*key, *rows[key]] for key in keys)]
        if self.random.random() < 0.3:
            lines = [
                [self.heading("opening date"), *lines[0]],
                *(["1975-03-15", *r] for r in lines[1:]),
            ]
        if not spread and self.random.random() < 0.3:
            flags = [self.random.choice([name, f"{name}_q"])]
            flags += self.random.choices([0, 0, 0, 1, 9], k=len(rows))
            lines = [[*line, flag] for line, flag in zip(lines, flags, strict=True)]
        titles = [[self.word(), self.word()], []] * (self.random.random() < 0.3)
        return "\n".join(self.separator.join(map(str, line)) for line in titles + lines)


def outcome(seed, path):
    """Whether a seed's file is "read", "cured" or "refused". A misreading fails."""
    publisher, given = Publisher(seed), {}
    path.write_text(publisher.text())
    while True:
        try:
            found = rg.read(path, **given)
        except rg.RaingenError as error:
            named = {k: v for k, v in publisher.answers.items() if f"{k}=" in str(error)}
            if named.keys() <= given.keys():
                return "refused"
            given |= named
        else:
            pd.testing.assert_series_equal(
                found.squeeze(axis=1), publisher.rain, check_names=False, check_freq=False
            )
            return "cured" if given else "read"


@pytest.mark.filterwarnings("ignore::raingen_r.RaingenWarning")
def test_no_layout_is_misread(tmp_path):
    outcomes = [outcome(seed, tmp_path / f"{seed}.csv") for seed in range(40)]
    assert "refused" not in outcomes
    assert outcomes.count("read") >= 3
