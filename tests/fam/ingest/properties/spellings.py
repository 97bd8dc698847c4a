"""Random columns of known values, in the spellings that the manual lists.

Each function returns a header, and pairs of a cell and what it means. None uses the readers'
own words or formats.
"""

from datetime import date, datetime, time, timedelta
from decimal import Decimal

DAY_NAMES = (
    "Monday Tuesday Wednesday Thursday Friday Saturday Sunday",
    "Montag Dienstag Mittwoch Donnerstag Freitag Samstag Sonntag",
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "lunes martes miércoles jueves viernes sábado domingo",
    "segunda terça quarta quinta sexta sábado domingo",
    "lunedì martedì mercoledì giovedì venerdì sabato domenica",
    "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
)
MONTH_NAMES = (
    "Jan Feb Mar Apr May Jun Jul Aug Sept Oct Nov Dec",
    "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "ene feb mar abr may jun jul ago sep oct nov dic",
    "jan fev mar abr mai jun jul ago set out nov dez",
    "gen feb mar apr mag giu lug ago set ott nov dic",
)


def _several(rng, make):
    return [make() for _ in range(rng.randint(1, 6))]


def numbers(rng):
    mark, group = rng.choice([".", ".,", ". ", ".'", ",", ",.", ", ", ",\xa0"]).ljust(2, "_")
    form = rng.choice(["{}", "{}", "€ {}", "${}", "{} EUR", "{} kr", "+{}", '="{}"'])
    header, scale = rng.choice([("fare", 1), ("Fare (EUR)", 1), ("fare (thousands)", 1000)])
    places, typed = rng.randrange(5), rng.random() < 0.1

    def cell():
        value = Decimal(rng.randrange(10 ** rng.randint(1, 8))).scaleb(-places)
        written = f"{value:,f}".translate({ord("."): mark, ord(","): group.strip("_")})
        return float(value) if typed else form.format(written), float(value * scale)

    return header, _several(rng, cell)


def _day(rng):
    return date(2020, 1, 1) + timedelta(rng.randrange(7000))


def _date_spelling(rng):
    months = rng.choice(MONTH_NAMES).split()
    forms = "%Y-%m-%d %Y/%m/%d %Y%m%d %d%b%y %d-%b-%Y %d.%m.%Y %d.%m.%y %d/%m/%Y %m/%d/%Y %m/%d/%y"
    form = rng.choice([*forms.split(), "%b %d, %Y", "%a %d %B %Y", "%Y-%m-%dT00:00:00"])
    return rng.choice(
        [
            *[lambda day: day.strftime(form)] * 4,
            lambda day: f"{day.day} {months[day.month - 1]} {day.year}",
            lambda day: f"{day.month}/{day.day}/{day.year} 12:00:00 AM",
        ]
    )


def dates(rng):
    typed = [
        lambda day: day,
        lambda day: datetime.combine(day, time(12)),
        lambda day: float((day - date(1899, 12, 30)).days),
        lambda day: float(f"{day:%Y%m%d}"),
    ]
    spell = rng.choice(typed) if rng.random() < 0.2 else _date_spelling(rng)
    return "date", [(spell(day), (day, day)) for day in _several(rng, lambda: _day(rng))]


def periods(rng):
    spell, between = _date_spelling(rng), rng.choice([" - ", "-", " to ", "..", "–", " ", "/"])

    def cell():
        last = (first := _day(rng)) + timedelta(rng.randrange(250))
        return f"{spell(first)}{between}{spell(last)}", (first, last)

    return "validity", _several(rng, cell)


def clocks(rng):
    """The value is the minutes after midnight, the days later, and the offset from UTC."""
    form = rng.choice(["%H:%M", "%H%M", "%H:%M:%S", "%I:%M %p", "%I:%M:%S %p", "%Hh%M", "%H.%M"])
    typed = [
        ("departure", lambda at: at.time()),
        ("departure", lambda at: at),
        ("departure", str),
        ("departure", lambda at: at - datetime(1900, 1, 1)),
        ("departure", lambda at: float(f"{at:%H%M}")),
        ("departure", lambda at: (60 * at.hour + at.minute) / 1440),
        ("departure", lambda at: f"{(60 * at.hour + at.minute) / 1440:.9g}"),
        ("departure (min)", lambda at: str(60 * at.hour + at.minute)),
    ]
    unpadded, other = rng.random() < 0.3, rng.random() < 0.4 and rng.choice(typed)
    zone, offset = rng.choice([*[("", None)] * 4, ("Z", 0), ("+05:30", 330), ("-0400", -240)])

    def cell():
        minute = rng.randrange(0, 1440, rng.choice([1, 5, 60]))
        at = datetime(1900, 1, 1) + timedelta(minutes=minute)
        if other:
            return other[1](at), (minute, None, None)
        mark, days = rng.choice([*[("", None)] * 9, ("+1", 1), (" (+2)", 2), (" -1", -1)])
        written = at.strftime(form).removeprefix("0" if unpadded else "")
        return written + zone + mark, (minute, days, offset)

    return other[0] if other else "departure", _several(rng, cell)


def durations(rng):
    header, spell = rng.choice(
        [
            ("duration", str),
            ("duration", float),
            ("duration", lambda m: f"{m // 60}:{m % 60:02}"),
            ("duration", lambda m: f"{m // 60:02}:{m % 60:02}:00"),
            ("duration", lambda m: f"0 days {m // 60:02}:{m % 60:02}:00"),
            ("duration", lambda m: f"{m // 60}h {m % 60}m"),
            ("duration", lambda m: f"PT{m // 60}H{m % 60}M"),
            ("duration", lambda m: timedelta(minutes=m)),
            ("duration", lambda m: datetime(1900, 1, 1) + timedelta(minutes=m)),
            ("duration", lambda m: m / 1440),
            ("duration (min)", lambda m: f"{m:03}"),
            ("duration (h)", lambda m: f"{m / 60:.2f}"),
            ("duration (h)", lambda m: f"{m / 60:.3f}".replace(".", ",")),
            ("duration (hhmm)", lambda m: f"{m // 60:02}{m % 60:02}"),
            ("duration (hhmm)", lambda m: float(f"{m // 60}{m % 60:02}")),
            ("duration (hh.mm)", lambda m: f"{m // 60}.{m % 60:02}"),
        ]
    )
    step = rng.choice([1, 5, 60])
    values = _several(rng, lambda: rng.randrange(30 // step + 1, 1140 // step) * step)
    return header, [(spell(minutes), minutes) for minutes in values]


def offsets(rng):
    def signed(minutes, form):
        return form.format("-" if minutes < 0 else "+", *divmod(abs(minutes), 60))

    form = rng.choice(["{}{:02}:{:02}", "{}{:02}{:02}", "{}{}{:02}", "UTC{}{}:{:02}"])
    header, spell = rng.choice(
        [
            *[("departure_offset", lambda m: signed(m, form))] * 3,
            ("departure_offset", lambda m: m / 60),
            ("departure_offset", lambda m: f"GMT{m / 60:+g}"),
            ("departure_offset", lambda m: timedelta(minutes=m)),
            ("departure_offset (min)", str),
        ]
    )
    values = _several(rng, lambda: rng.choice([*range(-720, 841, 60), -210, 330, 345, 570, 765]))
    return header, [(spell(minutes), minutes) for minutes in values]


def weekdays(rng):
    names = [name[: rng.choice([2, 3, 3, 20])] for name in rng.choice(DAY_NAMES).split()]
    gap, comma = rng.choice(".-_"), rng.choice([",", ", ", " ", "/", "; "])
    week, from_sunday = range(1, 8), [7, *range(1, 7)]

    def pattern(marks, order=week, gap=gap):
        return lambda days: "".join(marks[d - 1] if d in days else gap for d in order)

    def run(days):
        if len(days) > 2 and days[-1] - days[0] == len(days) - 1:
            return f"{names[days[0] - 1]}-{names[days[-1] - 1]}"
        return ",".join(names[d - 1] for d in days)

    header, spell = rng.choice(
        [
            ("days", pattern("1234567")),
            ("days", pattern("1234567", gap=" ")),
            ("days", pattern("1234567", gap="")),
            ("days", pattern("MTWTFSS")),
            ("days", pattern([name[0].upper() for name in names])),
            ("days", pattern("LMXJVSD")),
            ("days", pattern("Y" * 7, gap="N")),
            ("days", pattern("1" * 7, gap="0")),
            ("days", lambda days: comma.join(map(str, days))),
            ("days", lambda days: comma.join(names[d - 1] for d in days)),
            ("days", run),
            ("days", lambda days: "X" + "".join(str(d) for d in week if d not in days)),
            ("days (SMTWTFS)", pattern("MTWTFSS", from_sunday)),
            ("days (SMTWTFS)", pattern("Y" * 7, from_sunday, "N")),
            ("days (SMTWTFS)", pattern("1" * 7, from_sunday, "0")),
            ("days (1=Sun)", pattern("2345671", from_sunday, "")),
        ]
    )
    values = _several(rng, lambda: sorted(rng.sample(week, rng.randint(1, 7))))
    return header, [(spell(days), set(days)) for days in values]
