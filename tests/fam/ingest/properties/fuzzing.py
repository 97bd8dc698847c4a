"""Check a property on many random inputs, and make such inputs by damaging sound ones.

`FAM_FUZZ_SEEDS=100-199` runs each property with those seeds, in place of seed 0.
"""

import os
import random
import traceback

_FIRST, _, _LAST = os.environ.get("FAM_FUZZ_SEEDS", "0").partition("-")
SEEDS = range(int(_FIRST), int(_LAST or _FIRST) + 1)

JUNK = [
    *" \"',;|\t\n\r\0>%[=(.:-+/*#<&\\_x0159",
    *"²٣éßİſK−–½①\xa0\u2028\u0301\u200b\u202e\x85\x1a😀",
    *("", "-1", "00", "1e308", "1e-400", "nan", "inf", "9" * 10, "9" * 30, "9" * 5000, " " * 500),
    *("24:00+3", "-25:00", "00XXX00", "1900-01-01", "9999-12-31", "2199-12-31", "0001-01-01"),
    *("yes", "NA", "Total", "Mon", "pm", "Z", "1,234", "1.234", "0,5", "0130", "07.30", "13/07/26"),
]


def fuzz(check, inputs):
    """Call `check` with a random generator for each input. It returns whether that was accepted.

    The first failure of each kind is raised. So is the refusal of every input, which would
    satisfy any of the properties.
    """
    failures, accepted, failed = {}, 0, 0
    for seed in SEEDS:
        for number in range(inputs):
            try:
                accepted += check(random.Random(f"{seed} {number}"))
            except Exception as error:
                error.add_note(f"This was input {number} of FAM_FUZZ_SEEDS={seed}.")
                place = traceback.extract_tb(error.__traceback__)[-1]
                failures.setdefault((type(error), place.filename, place.lineno), error)
                failed += 1
    print(f"{len(SEEDS) * inputs} inputs, {accepted} accepted, {failed} failed")
    if failures:
        raise ExceptionGroup("The property doesn't hold.", list(failures.values()))
    assert accepted


def mutated(sound, rng):
    """Return text or bytes with one piece cut off, deleted, doubled, swapped or overwritten."""
    start = rng.randrange(len(sound) + 1)
    size = rng.choice([1, 1, 1, 2, 3, 40])
    before, piece, after = sound[:start], sound[start : start + size], sound[start + size :]
    junk = rng.choice(JUNK)
    if isinstance(sound, bytes):
        junk = junk.encode() if rng.random() < 0.7 else rng.randbytes(size)
    return rng.choice(
        [
            before,
            before + after,
            before + piece + piece + after,
            before + after[:size] + piece + after[size:],
            before + junk + piece + after,
            before + junk + after,
            before + junk + sound[start + len(junk) :],
        ]
    )


def mutated_cell(sound, rng):
    """Return junk, or a cell's text after one or two mutations."""
    if rng.random() < 0.3:
        return rng.choice(JUNK)
    cell = mutated(sound, rng)
    return mutated(cell, rng) if rng.random() < 0.3 else cell


def rearranged(sound, rng):
    """Return a list, as of lines or cells, with one item deleted, doubled or moved."""
    items = list(sound)
    item = items.pop(rng.randrange(len(items)))
    for _ in range(rng.randrange(3)):
        items.insert(rng.randrange(len(items) + 1), item)
    return items
