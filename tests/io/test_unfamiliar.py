"""Files from services that no reader knows are read rightly, or refused with a cure that works."""

import re

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.core import log
from tests.io.savers import assert_same, rain_table
from tests.processes import raingen

NAN = np.nan
RAIN = rain_table(["rain"], "2003-01-01", "2004-12-31")["rain"].fillna(0)
TRACES = set(RAIN.index[RAIN == 0][::9])
SPANISH = "Enero Febrero Marzo Abril Mayo Junio Julio Agosto Setiembre Octubre Noviembre Diciembre"
TURKISH = "Ocak Şubat Mart Nisan Mayıs Haziran Temmuz Ağustos Eylül Ekim Kasım Aralık"
INDONESIAN = "Jan Feb Mar Apr Mei Jun Jul Agu Sep Okt Nop Des"
ROMAN = "I II III IV V VI VII VIII IX X XI XII"


def lines(head, row, rain=RAIN, foot=""):
    """A file with a line for each day. `row` takes the day, its rain and a temperature."""
    heat = np.round(8 - 9 * np.cos(rain.index.dayofyear / 58) + rain.index.day % 5, 1)
    return "\n".join([head, *filter(None, map(row, rain.index, rain, heat)), foot]).lstrip("\n")


def across(names, rain=RAIN, head="Año,Día"):
    table = rain.groupby([rain.index.year, rain.index.day, rain.index.month]).sum().unstack()
    return f"{head},{','.join(names.split())}\n{table.to_csv(header=False)}"


def worded(day):
    return f"{day.day} {TURKISH.split()[day.month - 1]} {day.year}"


def comma(value):
    return f"{value:.1f}".replace(".", ",")


def trace(day, value, word):
    return word if day in TRACES else value


def local_midnight(day, zone):
    return day.tz_localize(zone).tz_convert("UTC")


def assert_rain(table, rain=RAIN):
    assert_same(table, rain.to_frame(table.columns[0]))


# Each is a text, and the argument that its refusal must name, if it is refused.
LAYOUTS = {
    "three dates to a row, under tables of facts": (
        lines(
            "Stationsnamn;Stationsnummer\nPåhitt;1234\n\nParameternamn;Beskrivning;Enhet\n"
            "Nederbördsmängd;summa 1 dygn;millimeter\n\nTidsperiod (fr.o.m);Tidsperiod (t.o.m)\n"
            + "1951-01-01 00:00:00;1993-02-28 23:59:59\n" * 7
            + "\nFrån Datum Tid (UTC);Till Datum Tid (UTC);Representativt dygn;"
            + "Nederbördsmängd;Kvalitet",
            lambda d, r, t: f"{d:%F} 06:00:01;{d + pd.Timedelta('1D'):%F} 06:00:00;{d:%F};{r};G",
        ),
        {},
    ),
    "flags that begin with Q": (
        lines(
            "NUM_POSTE;NOM_USUEL;LAT;LON;ALTI;AAAAMMJJ;RR;QRR;TN;QTN",
            lambda d, r, t: (
                f"31001001;FICTIF;43.6;1.4;152;{d:%Y%m%d};{r};{1 + 8 * (d.day > 29)};{t};1"
            ),
        ),
        {},
    ),
    "one heading over every flag": (
        lines(
            "Station Name: NOWHERE\n\nrain: - Precipitation Amount (mm)\n\ndate,ind,maxtp,ind,rain",
            lambda d, r, t: f"{d:%d-%b-%Y},0,{t},{2 * (r == 0)},{r}".lower(),
        ),
        {},
    ),
    "a flag that repeats its heading": (
        lines("date,Wert,Wert", lambda d, r, t: f"{d:%F},{r},{int(r == 0)}"),
        {},
    ),
    "an unknown heading over the dates, and a footer": (
        lines(
            "Navn;Stasjon;Tid(norsk normaltid);Nedbør (døgn)",
            lambda d, r, t: f"Fiktiv;SN1;{d:%d.%m.%Y};{comma(r)}",
            foot="Data er gyldig per 18.03.2023;;;",
        ),
        {},
    ),
    "unknown headings over the parts of the date": (
        lines(
            "Přístroj;Začátek;Konec\nSrážkoměr;01.01.1961;31.05.2012\n\nRok;Měsíc;Den;Hodnota;Příznak",
            lambda d, r, t: f"{d:%Y;%m};{d.day};{comma(r).removeprefix('0')};{trace(d, '', 'T')}",
        ),
        {},
    ),
    "headings in two languages": (
        lines(
            "Daily Total Rainfall (mm)\n年/Year,月/Month,日/Day,數值/Value,完整性/Completeness",
            lambda d, r, t: f"{d.year},{d.month},{d.day},{trace(d, r, 'Trace')},C",
            foot="*** 沒有數據/unavailable",
        ),
        {},
    ),
    "an unknown heading over the months": (
        lines("Year,Miesiąc,Day,Opad", lambda d, r, t: f"{d.year},{d.month},{d.day},{r}"),
        {},
    ),
    "an opening date before the day": (
        lines("Start date,Jour,Valeur,Note", lambda d, r, t: f"1975-03-15,{d:%Y%m%d},{r},ok"),
        {},
    ),
    "an opening date before the year": (
        lines("Fecha alta,Año,Mes,Día,Lluvia", lambda d, r, t: f"15/03/1975,{d:%Y,%m,%d},{r}"),
        {},
    ),
    "one month spelled otherwise": (across(SPANISH), {}),
    "one month spelled otherwise, with December first": (
        "\n".join(",".join(line.split(",")[::-1]) for line in across(SPANISH).split()),
        {},
    ),
    "no month known": (across(TURKISH, head="Yıl,Gün"), {}),
    "one month spelled otherwise, down a column": (
        lines(
            "Año,Mes,Día,pp", lambda d, r, t: f"{d.year},{SPANISH.split()[d.month - 1]},{d.day},{r}"
        ),
        {},
    ),
    "one month spelled otherwise, in the dates": (
        lines("Fecha,pp", lambda d, r, t: f"{d.day} {SPANISH.split()[d.month - 1]} {d.year},{r}"),
        {},
    ),
    "no month known, down a column": (
        lines(
            "Yıl,Ay,Gün,Yağış",
            lambda d, r, t: f"{d.year},{TURKISH.split()[d.month - 1]},{d.day},{r}",
        ),
        {},
    ),
    "no month known, in the dates": (lines("date,pp", lambda d, r, t: f"{worded(d)},{r}"), {}),
    "no month known, and the latest day first": (
        lines("date,pp", lambda d, r, t: f"{worded(d)},{r}", RAIN[::-1]),
        {},
    ),
    "Roman months in the dates": (
        lines("date,pp", lambda d, r, t: f"{d.day}.{ROMAN.split()[d.month - 1]}.{d.year},{r}"),
        {},
    ),
    "a word before a numbered month": (
        lines("Ngày,Mưa", lambda d, r, t: f"{d.day} tháng {d.month} {d.year},{r}"),
        {},
    ),
    "a letter after the year": (lines("Tarih;pp", lambda d, r, t: f"{worded(d)} г.;{r}"), {}),
    "the year first, and a dot after the day": (
        lines("Nap;pp", lambda d, r, t: f"{d.year}. {TURKISH.split()[d.month - 1]} {d.day}.;{r}"),
        {},
    ),
    "a year typed once, beside unknown months": (
        lines(
            "Year,Month,Day,pp",
            lambda d, r, t: (
                f"{d.year if d.dayofyear == 1 else ''},{SPANISH.split()[d.month - 1]},{d.day},{r}"
            ),
        ),
        {},
    ),
    "each month's total, under an unknown word": (
        lines(
            "Tarih,Yağış", lambda d, r, t: f"{d:%F},{r}" + f"\nToplam {d:%m/%Y},55" * d.is_month_end
        ),
        {},
    ),
    "a zero with a mark for a trace": (
        lines("date,rain", lambda d, r, t: f"{d:%F},{trace(d, r, '0.0*')}"),
        {"trace": "0.0*"},
    ),
    "Fiji's midnight in Unix time": (
        lines("time,rain", lambda d, r, t: f"{int(d.timestamp()) - 12 * 3600},{r}"),
        {"timezone": "Pacific/Fiji"},
    ),
    "the parts of the date in an unusual order": (
        lines("Gün,Yağış,Yıl,Ay", lambda d, r, t: f"{d.day},{r},{d.year},{d.month}"),
        {"date": ["Yıl", "Ay", "Gün"]},
    ),
    "Buddhist years in the dates": (
        lines("date,ฝน", lambda d, r, t: f"{d.day}/{d.month}/{d.year + 543},{r}"),
        {},
    ),
    "Buddhist years in a column": (
        lines("ปี,เดือน,วัน,ฝน", lambda d, r, t: f"{d.year + 543},{d.month},{d.day},{r}"),
        {},
    ),
    "a block for each year": (
        "".join(
            f"Tahun {year}\nTgl,{TURKISH.replace(' ', ',')}\n"
            + re.sub(rf"(?m)^{year},", "", across(TURKISH, RAIN[year]).split("\n", 1)[1])
            + f"Jumlah{',99.5' * 12}\n\n"
            for year in ("2003", "2004")
        ),
        {},
    ),
    "two tabs after the first heading": (
        lines(
            "FECHA\t\tPRECIP\tEVAP\tTMAX\n\t\t(mm)\t(mm)\t(°C)",
            lambda d, r, t: f"{d:%F}\t{r}\t{d.day / 5}\t{t}",
        ),
        {},
    ),
    "years in a title, over a column of amounts": (
        lines(
            "Lat,Lon,Alt,Obs.,Years\n41.5,-93.6,289,1,44\nda,mo,year,prcp,dur",
            lambda d, r, t: f"{d.day},{d.month},{d.year},{r},{r / 3:.1f}",
        ),
        {},
    ),
    "a code that is called rain": (
        lines("date,érték,rf", lambda d, r, t: f"{d:%F},{r},{d.day % 5 if r else -999}"),
        {"column": "érték"},
    ),
    "no headings, and snow beside the rain": (
        lines("", lambda d, r, t: f"FIKCJA,{d:%Y,%m,%d},{r},{round(r * (t < 5))}"),
        {"column": "column 5"},
    ),
    "Tonga's midnight in Unix time": (
        lines("time,rain", lambda d, r, t: f"{int(d.timestamp()) - 13 * 3600},{r}"),
        {"timezone": "Pacific/Tongatapu"},
    ),
    "Tokyo's midnight, under a heading that says UTC": (
        lines("time (UTC),rain", lambda d, r, t: f"{local_midnight(d, 'Asia/Tokyo'):%F %T},{r}"),
        {"timezone": "Asia/Tokyo"},
    ),
    "a legend in unknown words": (
        lines(
            "RR: sateen määrä (mm)\nXX: lumi\n\ndate,XX,RR", lambda d, r, t: f"{d:%F},{r * 2},{r}"
        ),
        {},
    ),
    "blank for dry, and zero for a trace": (
        lines(
            "지점,지점명,일시,평균기온(°C),일강수량(mm),합계 일조시간(hr)",
            lambda d, r, t: f"108,가상,{d:%F},{t},{trace(d, r or '', 0.0)},{d.day % 11}",
        ),
        {"blank": "dry"},
    ),
    "a dash for dry": (lines("date,rain", lambda d, r, t: f"{d:%F},{r or '--'}"), {"trace": "--"}),
    "-1 for dry": (
        lines(
            "Vuosi,Kk,Pv,Klo,Aikavyöhyke,Sademäärä (mm),Ilman lämpötila (degC)",
            lambda d, r, t: f"{d.year},{d.month},{d.day},00:00,UTC,{trace(d, r or -1, 0)},{t}",
        ),
        {"trace": "-1"},
    ),
    "a word for dry": (
        lines("date,Arco", lambda d, r, t: f"{d:%F},{r or 'seco'}"),
        {"trace": "seco"},
    ),
    "a word for a trace": (
        lines("Fecha;Prec.", lambda d, r, t: f"{d:%F};{trace(d, comma(r), 'Ip')}"),
        {"trace": "Ip"},
    ),
    "Unix time under an unknown heading": (
        lines("epoch,rain", lambda d, r, t: f"{int(d.timestamp())},{r}"),
        {"date": "epoch"},
    ),
    "Tokyo's midnight in Unix time": (
        lines("time,rain", lambda d, r, t: f"{local_midnight(d, 'Asia/Tokyo').value // 10**6},{r}"),
        {"timezone": "Asia/Tokyo"},
    ),
    "Auckland's midnight in UTC": (
        lines("time,rain", lambda d, r, t: f"{local_midnight(d, 'Pacific/Auckland'):%FT%TZ},{r}"),
        {"timezone": "Pacific/Auckland"},
    ),
    "London's midnight in UTC, unmarked": (
        lines("time,rain", lambda d, r, t: f"{local_midnight(d, 'Europe/London'):%F %T},{r}"),
        {"timezone": "Europe/London"},
    ),
    "Chicago's midnight in UTC": (
        lines("time,rain", lambda d, r, t: f"{local_midnight(d, 'America/Chicago')},{r}"),
        {},
    ),
    "local midnight with its offset": (
        lines("time,rain", lambda d, r, t: f"{d.tz_localize('Europe/Rome')},{r}"),
        {},
    ),
    "a time packed after the date": (
        lines("Station,Date(NZST),Amount(mm)", lambda d, r, t: f"1234,{d:%Y%m%d}:0900,{r}"),
        {},
    ),
    "an empty column among labels": (
        lines("date,value,completeness,quality,qcode", lambda d, r, t: f"{d:%F},{r},Whole,Good,"),
        {},
    ),
    "no headings, and flags of zero": (
        lines("", lambda d, r, t: f"27612;{d.year};{d.month};{d.day};0;{t};{r}"),
        {},
    ),
    "two rows of headings": (
        lines(
            "觀測時間,降水量(mm),降水時數(hour)\nObsTime,Precp,PrecpHour",
            lambda d, r, t: f"{d:%F},{r},{r / 3:.1f}",
        ),
        {},
    ),
    "a reading at any hour of the morning": (
        lines("date,rain", lambda d, r, t: f"{d:%F} {6 + d.day % 4:02d}:30,{r}"),
        {},
    ),
    "units with gaps between them": (
        lines(
            " da mo year  prcp   tp  tmax\n             (mm)       (C)",
            lambda d, r, t: f"{d.day:3}{d.month:3}{d.year:5}{r:6.1f}{(r % 1):5.2f}{t:6.1f}",
        ),
        {},
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_read_or_cured(save, layout):
    text, cure = LAYOUTS[layout]
    path = save(text)
    for name, value in cure.items():
        spelled = re.escape(f'"{value}"') if name in ("trace", "blank") else ""
        with pytest.raises(rg.RaingenError, match=f"{name}={spelled}.*--{name}"):
            rg.read(path)
    assert_rain(rg.read(path, **cure))


def test_the_flags_of_the_command_line(save, capsys):
    text = lines("opened,epoch,rain", lambda d, r, t: f"x,{int(d.timestamp()) - 3600},{r or ''}")
    path = save(text.replace(",\n", ",Ip\n", 3).replace(",\n", ",Nulo\n", 2))
    flags = "--date epoch --timezone +01:00 --trace ip --missing NULO --blank dry"
    status, out, _ = raingen(capsys, "inspect", path, *flags.split())
    assert status == 0
    assert re.search(r"2003-01-01 +2004-12-31 +2 \(", out)


def test_the_time_of_something_else_makes_no_steps(save):
    def row(day, rain, _):
        return f"{day:%F};3195;{rain};06:10\n{day:%F};3196;0;{day.day % 24:02d}:30"

    assert_rain(rg.read(save(lines("fecha;indicativo;prec;horatmin", row)), station="3195"))


def test_numbers_may_stand_for_a_gap_or_a_trace(save):
    path = save("year,month,day,rain\n2000,1,1,88.8\n2000,1,2,-3\n2000,1,3,1\n2000,1,4,2.5\n")
    found = rg.read(path, missing=["88,80", 1], trace=-3, units="cm")
    np.testing.assert_array_equal(found["rain"], [NAN, 0, NAN, 25])


def test_a_list_of_wet_days(save):
    wet = RAIN[RAIN > 0]
    path = save(wet.to_csv())
    with pytest.raises(rg.RaingenError, match='blank="dry"'):
        rg.read(path)
    assert_rain(rg.read(path, blank="dry"), RAIN[wet.index[0] : wet.index[-1]])
    assert rg.read(path, blank="missing").count().item() == len(wet)


def test_blank_is_dry_leaves_true_gaps_alone(save):
    """Those are marked days, absent rows, whole months, and the blanks of a station with zeros."""
    true = pd.DataFrame({"Arco": RAIN, "Ala": RAIN.shift(3, fill_value=0)})
    true.iloc[[40, 41], :] = true.iloc[[100, 200], 1] = true.iloc[60, 0] = NAN
    true.loc["2004-03":"2004-06", "Arco"] = NAN
    written = true.assign(Arco=true["Arco"].where(true["Arco"] > 0)).astype(object)
    written.iloc[60, 0] = "NA"
    with pytest.warns(rg.RaingenWarning, match="Arco: 4 months with no entry"):
        assert_same(rg.read(save(written.drop(true.index[[40, 41]]).to_csv()), blank="dry"), true)


def test_a_few_years_without_dry_days_are_named(save):
    rain = rain_table(["rain"], "1991-01-01", "2000-12-31")["rain"].fillna(0)
    path = save(rain.mask((rain == 0) & (rain.index.year == 1995)).to_csv())
    with pytest.warns(rg.RaingenWarning, match='in 1995, most days.*blank="dry"'):
        rg.read(path)
    assert_rain(rg.read(path, blank="dry"), rain)


@pytest.mark.usefixtures("quiet")
def test_a_record_with_many_gaps_is_still_a_record(save):
    rain = RAIN.mask(np.random.default_rng(0).random(len(RAIN)) < 0.5)
    assert_rain(rg.read(save(rain.to_csv())), rain)


def test_a_file_for_each_month_is_one_station(save):
    for month, name in enumerate(TURKISH.split(), 1):
        path = save(RAIN[RAIN.index.month == month].to_csv(), f"months/{name}.csv")
    with pytest.warns(rg.RaingenWarning, match="each have one month"):
        assert_rain(rg.read(path.parent))


@pytest.mark.parametrize("first", [0, 9])
def test_months_that_zeros_leave_in_doubt_are_settled_by_naming_january(save, first):
    rain = RAIN["2003-10":"2004-09"] if first else RAIN["2003"]
    rain = rain.mask(rain.index.day > 29, 0)
    text = water_years(rain, int, TURKISH) if first else across(TURKISH, rain, "Year,Day")
    path = save(re.sub(r",(?=,|\n)", ",0", text))
    with pytest.raises(rg.RaingenError, match=r"date=.*January's heading"):
        rg.read(path)
    assert_rain(rg.read(path, date=["Year", "Ocak", "Day"], stamp="start"), rain)


def test_unknown_months_over_a_turn_of_the_year(save):
    names, rain = INDONESIAN.split(), RAIN["2003-11":"2004-04"]
    text = lines("date,pp", lambda d, r, t: f"{d.day} {names[d.month - 1]} {d.year},{r}", rain)
    assert_rain(rg.read(save(text)), rain)


def test_days_of_one_unknown_month_are_not_januarys(save):
    text = lines("Year,Month,Day,pp", lambda d, r, t: f"2003,Nisan,{d.day},{r}", RAIN[:20])
    with pytest.raises(rg.RaingenError, match="write the months as 1 to 12"):
        rg.read(save(text))


@pytest.mark.parametrize("months", [("2003-03", "2003-05"), ("2003-10", "2003-11")])
def test_unknown_months_that_could_be_others_are_refused(save, months):
    text = lines("date,pp", lambda d, r, t: f"{worded(d)},{r}", RAIN[slice(*months)])
    with pytest.raises(rg.RaingenError, match="like 1960-01-31"):
        rg.read(save(text))


def test_a_misspelt_month_is_not_the_next_month(save):
    text = lines("date,pp", lambda d, r, t: f"{d:%d %b %Y},{r}", RAIN[:"2003-03-15"])
    with pytest.raises(rg.RaingenError, match="15 Mxr 2003"):
        rg.read(save(text.replace("15 Mar", "15 Mxr")))


def water_years(rain, label, names):
    """A table whose years begin in October. `label` takes the year of that October."""
    labels = (rain.index.year - (rain.index.month < 10)).map(label)
    if not names:
        dated = rain.set_axis([labels, rain.index.month, rain.index.day])
        return dated.to_csv(index_label=["Year", "Month", "Day"])
    table = rain.groupby([labels, rain.index.day, (rain.index.month - 10) % 12]).sum().unstack()
    headings = ",".join(names.split()[9:] + names.split()[:9])
    return f"Year,Day,{headings}\n{table.to_csv(header=False)}"


@pytest.mark.parametrize("names", [SPANISH, TURKISH, " ".join(map(str, range(1, 13))), None])
@pytest.mark.parametrize("stamp", ["start", "end"])
def test_years_that_begin_in_october(save, names, stamp):
    def label(year):
        return year + (stamp == "end")

    rain = rain_table(["rain"], "2001-10-01", "2004-09-30")["rain"].fillna(0)
    assert_rain(rg.read(save(water_years(rain, label, names))), rain)
    path = save(water_years(rain[:"2003-09"], label, names), "no leap day.csv")
    with pytest.raises(rg.RaingenError, match=f'stamp="{stamp}"'):
        rg.read(path)
    assert_rain(rg.read(path, stamp=stamp), rain[:"2003-09"])


def test_years_that_are_named_for_both_ends(save):
    rain = rain_table(["rain"], "2001-10-01", "2003-09-30")["rain"].fillna(0)
    text = water_years(rain, lambda year: f"{year}/{(year + 1) % 100:02}", SPANISH)
    assert_rain(rg.read(save(text)), rain)


def test_water_years_of_two_stations(save):
    rain = rain_table(["rain"], "2003-01-01", "2004-12-31")["rain"].fillna(0)
    head, *rows = water_years(rain, int, None).split()
    text = "\n".join([f"site,{head}", *(f"{site},{row}" for site in "AB" for row in rows)])
    assert_same(rg.read(save(text)), pd.DataFrame({"A": rain, "B": rain}))


def test_other_calendars_are_refused_with_what_to_change(save):
    iran = [f"1382/{m}/{d},0" for m in range(1, 13) for d in range(1, 31 + (m < 7))]
    taiwan = lines("年,月,日,雨量", lambda d, r, t: f"{d.year - 1895},{d.month},{d.day},{r}")
    for text in ("\n".join(iran), taiwan):
        with pytest.raises(rg.RaingenError, match=r"Gregorian.*1911 added"):
            rg.read(save(text))
    with pytest.warns(rg.RaingenWarning, match="years are 108 to 108.*Gregorian"):
        rg.read(save(taiwan[:2000].rsplit("\n", 1)[0]))


def test_years_across_are_refused_with_what_to_change(save):
    days = RAIN.groupby([RAIN.index.month, RAIN.index.day, RAIN.index.year]).sum().unstack()
    with pytest.raises(rg.RaingenError, match="If years head its columns"):
        rg.read(save(days.rename_axis(["Month", "Day"]).to_csv()))


def test_amounts_with_a_mark(save):
    text = lines("date,rain", lambda d, r, t: f"{d:%F},{r}" + " )" * (d.day == 9))
    with pytest.raises(rg.RaingenError, match=r'as plain numbers.*missing="\)"'):
        rg.read(save(text))
    assert_rain(rg.read(save(text), missing=")"), RAIN.mask(RAIN.index.day == 9))
    assert_rain(rg.read(save(text.replace(")", ""))))


def test_noon_in_utc_keeps_its_date_with_a_warning(save):
    rain = RAIN["2003-01-10":"2003-05-20"]
    path = save(lines("time,rain", lambda d, r, t: f"{d:%F}T12:00:00Z,{r}", rain))
    with pytest.warns(rg.RaingenWarning, match="12:00, in UTC.*timezone="):
        assert_rain(rg.read(path), rain)
    assert_rain(rg.read(path, timezone="Pacific/Fiji"), rain.shift(freq="D"))


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize(("hour", "longitude"), [(12, 7.5), (13, -95), (18, 350)])
def test_a_longitude_shows_that_a_stamp_is_of_its_own_day(save, hour, longitude):
    text = lines("time,lat,lon,rain", lambda d, r, t: f"{d:%F}T{hour}:00Z,45,{longitude},{r}")
    assert_rain(rg.read(save(text)))


def test_far_years_with_their_own_leap_days_are_not_buddhist(save):
    text = lines("date,rain", lambda d, r, t: f"{d.year + 500}-{d:%m-%d},{r}")
    assert rg.read(save(text)).index[0].year == 2503


def test_stations_with_small_numbers_that_opened_a_day_apart(save):
    def row(day, rain, _):
        return f"1975-03-15,{day:%F},108,{rain}\n1975-03-16,{day:%F},112,{2 * rain}"

    found = rg.read(save(lines("Start date,date,지점,강수량", row)))
    assert_same(found, pd.DataFrame({"108": RAIN, "112": 2 * RAIN}))


def test_an_amount_that_recurs_far_above_the_rest_is_a_code(save):
    coded = RAIN.index.day == 5
    with pytest.warns(rg.RaingenWarning, match="24 days of 888.8"):
        assert_rain(rg.read(save(RAIN.mask(coded, 888.8).to_csv())), RAIN.mask(coded))


def test_the_file_that_lacks_dry_days_is_named(save):
    save(RAIN.rename("Arco").to_csv(), "folder/record.csv")
    path = save(RAIN[RAIN > 0].rename("Ala").to_csv(), "folder/doubtful days.csv")
    with pytest.raises(rg.RaingenError, match=r"Ala: .*blank=.*doubtful days\.csv: leave out"):
        rg.read(path.parent)


def test_days_of_hours_may_have_the_date_of_their_end(save):
    hours = pd.Series(0.0, pd.date_range("2003-01-01", periods=96, freq="h"), name="rain (mm)")
    hours["2003-01-02 10:00"] = 2.5
    assert rg.read(save(hours.to_csv()), day_start=-15).loc["2003-01-03"].item() == 2.5


@pytest.mark.parametrize(
    ("heading", "unit", "before"),
    [("n", 1, None), ("Tage", 1, ""), ("Period(Hrs)", 24, None), ("days", 1, "0"), ("Dní", 1, "0")],
)
def test_a_column_that_counts_the_days_of_a_total(save, heading, unit, before):
    ends = RAIN.index[[50, 300, 600]]
    within = [end - pd.Timedelta(days=back) for end in ends for back in (1, 2)]

    def row(day, rain, _):
        if day in within:
            return None if before is None else f"{day:%F},{before},{unit}"
        return f"{day:%F},41.5,{3 * unit}" if day in ends else f"{day:%F},{rain},{unit}"

    with pytest.warns(rg.RaingenWarning, match="total over several days"):
        found = rg.read(save(lines(f"date,Amount(mm),{heading}", row)))
    assert_rain(found, RAIN.mask(RAIN.index.isin([*ends, *within])))


def test_days_that_count_as_none_are_part_of_the_next_total(save):
    counts = dict(zip(RAIN.index[48:51], ["0,0", "0,0", "41.5,3"], strict=True))
    text = lines("date,Regen,Tage", lambda d, r, t: f"{d:%F},{counts.get(d, f'{r},1')}")
    with pytest.warns(rg.RaingenWarning, match="total over several days"):
        assert_rain(rg.read(save(text)), RAIN.mask(RAIN.index.isin(counts)))


@pytest.mark.usefixtures("quiet")
def test_a_flag_that_is_mostly_1_counts_no_days(save):
    assert_rain(
        rg.read(save(lines("date,rain,ok", lambda d, r, t: f"{d:%F},{r},{1 + d.day // 30}")))
    )


def test_an_impossible_code_raises_no_doubt_of_the_units(save):
    with log.capture() as kept:
        rg.read(save(RAIN.mask(RAIN.index.isin(TRACES), 8888).to_csv()))
    assert ["8888" in warning for warning in kept.warnings] == [True]


@pytest.mark.parametrize("legend", ["temperatur maksimum (°C)", "suhu tertinggi", "highest (°C)"])
def test_a_vague_legend_does_not_overrule_a_heading(save, legend):
    text = lines("date,Tx,RR", lambda d, r, t: f"{d:%F},{t},{r}", foot=f"\nTx: {legend}")
    assert list(rg.read_weather(save(text))) == ["pr", "tasmax"]


def test_a_legend_that_says_mean_does_overrule_a_heading(save):
    text = lines("date,Tx,RR", lambda d, r, t: f"{d:%F},{t},{r}", foot="\nTx: mean temperature")
    assert list(rg.read_weather(save(text))) == ["pr", "tas"]


def test_facts_in_titles_whose_colons_stand_alone(save):
    head = "ESTACION : 99001\nNOMBRE : CERRO ALTO\nLATITUD : 021.500°\nALTITUD : 1,200.0 msnm\n\n"
    found = rg.read(save(lines(head + "FECHA PRECIP TMAX", lambda d, r, t: f"{d:%F} {r} {t}")))
    place = {"name": "CERRO ALTO", "latitude": 21.5, "elevation": 1200}
    assert found.attrs["stations"] == {"99001": place}


def test_windows_japanese(save):
    text = lines("年月日,降水量(mm),日射(MJ/㎡)", lambda d, r, t: f"{d:%Y/%m/%d},{r},{t + 9}")
    assert_rain(rg.read(save(text.encode("cp932")), encoding="cp932"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"blank": "zero"}, '"dry" or "missing"'),
        ({"missing": "x", "trace": ["X"]}, "both missing= and trace="),
        ({"missing": ""}, "blank="),
        ({"date": "Fecha"}, "no column 'Fecha'"),
        ({"day_start": 24}, "between -24 and 24"),
    ],
)
def test_wrong_arguments(save, arguments, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.read(save(RAIN.to_csv()), **arguments)
