"""Read an instance, and give back its legs and what was said, in forms that are easy to compare."""

import warnings

import openpyxl

import fam

FLEETS = "fleet,aircraft,seats,turn_minutes,cost_per_hour\nS,9,50,30,600\nL,9,100,30,1200"


def heard(action, *arguments, **keywords):
    """The result, and all warnings and notes as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fam.InputWarning)
        result = action(*arguments, **keywords)
    return result, "\n".join(str(warning.message) for warning in caught)


def read(path, **settings):
    return heard(fam.read, path, **{"schedule_only": True} | settings)


def timetable(instance):
    """Sorted (weekday, origin, destination, local departure, block). A daily leg's day is 0."""
    legs, airports, weekly = instance.legs, instance.airports.ids, instance.period > 1440
    return sorted(
        (
            (int(leaves) // 1440 % 7 + 1) * weekly,
            airports[origin],
            airports[destination],
            f"{leaves % 1440 // 60:02}:{leaves % 60:02}",
            int(block),
        )
        for leaves, origin, destination, block in zip(
            legs.departure + legs.origin_offset,
            legs.origin,
            legs.destination,
            legs.block,
            strict=True,
        )
    )


def blocks(instance):
    return instance.legs.block.tolist()


def workbook(path, sheets, edit=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    edit(book)
    book.save(path)
    return path
