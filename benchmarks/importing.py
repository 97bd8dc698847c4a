"""One airline's week from a year of on-time records."""

from datetime import date, timedelta
from pathlib import Path

import fam
from benchmarks.harness import Bench, best_time, header, row
from fam.instance.times import format_clock

_ROWS = 7_000_000
_HEADERS = (
    "Year,Month,DayofMonth,DayOfWeek,DepTime,CRSDepTime,ArrTime,CRSArrTime,UniqueCarrier,"
    "FlightNum,TailNum,ActualElapsedTime,CRSElapsedTime,AirTime,ArrDelay,DepDelay,Origin,Dest,"
    "Distance,TaxiIn,TaxiOut,Cancelled,CancellationCode,Diverted,CarrierDelay,WeatherDelay,"
    "NASDelay,SecurityDelay,LateAircraftDelay"
)


def a_year(bench: Bench) -> None:
    """With the 29 columns of the older files, and the 110 of today's, which are mostly empty."""
    header("Rows", "Columns", "File", "Legs", "Took", "Memory", "Reading its lines", "Ratio")
    day = fam.read(bench.generated("day"))
    for more in (0, 81):
        file = bench.scratch / "on-time.csv"
        rows = _write_year(day, file, more)
        plain = best_time(lambda file=file: _count_lines(file), 1)
        out = bench.scratch / f"imported-{more}"
        run = bench.run("import", file, out, "--airline", "AB", "--week", "2026-07-13")
        row(
            f"{rows:,}",
            29 + more,
            f"{file.stat().st_size / 1e6:,.0f} MB",
            f"{run.summary['legs']:,}",
            f"{run.seconds:.0f} s",
            f"{run.megabytes:,.0f} MB",
            f"{plain:.1f} s",
            f"{run.seconds / plain:.0f}×",
        )
        file.unlink()


def _count_lines(file: Path) -> int:
    with file.open() as lines:
        return sum(1 for _ in lines)


def _write_year(day: fam.Instance, file: Path, more: int) -> int:
    legs, airports, records = day.legs, day.airports.ids, []
    for airline in (f"A{chr(65 + n)}" for n in range(-(-_ROWS // (365 * len(legs))))):
        for n, block in enumerate(legs.block.tolist()):
            leaves, lands = (
                format_clock(int(legs.departure[n] + later)).replace(":", "")
                for later in (legs.origin_offset[n], block + legs.destination_offset[n])
            )
            records.append(
                f'{leaves},{leaves},{lands},{lands},"{airline}",{n + 1},"N{n % 200}{airline}",'
                f'{block},{block},{block - 20},0,0,"{airports[legs.origin[n]]}",'
                f'"{airports[legs.destination[n]]}",{legs.distance_km[n] / 1.609:.0f},5,15,0,,0,'
                "NA,NA,NA,NA,NA" + ',"",0.00,12892' * (more // 3) + "\n"
            )
    with file.open("w") as out:
        out.write(_HEADERS + "".join(f",Div{n}" for n in range(more)) + "\n")
        for when in (date(2026, 1, 1) + timedelta(n) for n in range(365)):
            start = f"{when.year},{when.month},{when.day},{when.isoweekday()},"
            out.write(start + start.join(records))
    return 365 * len(records)
