"""SSIM records are read as they were written, and damage to one doesn't pass in silence."""

import csv
from dataclasses import replace
from datetime import date, timedelta

import pytest

import fam
from fam.columns.findings import Findings
from fam.ingest.ssim.data_set import read_records
from tests.fam.ingest.properties.fuzzing import fuzz, mutated, rearranged
from tests.fam.ingest.test_ssim import SCHEDULE, by_another_parser, departures


def random_leg(number, in_utc, rng):
    """Return a leg record, laid out as in chapter 7 of the manual, and what it says."""
    first = date(2026, 1, 1) + timedelta(rng.randrange(700))
    last = first + timedelta(rng.randrange(200))
    days = set(rng.sample(range(1, 8), rng.randint(1, 7)))
    offsets = [rng.choice([-600, -210, 0, 60, 345, 780]) for _ in range(2)]
    leaves, block = rng.randrange(1440), rng.randrange(20, 1200)
    lands = leaves + block + (0 if in_utc else offsets[1] - offsets[0])
    seats = {"J": rng.randint(1, 60), "Y": rng.randint(1, 400)}

    def hhmm(minutes):
        return "{:02}{:02}".format(*divmod(minutes % 1440, 60))

    signed = [("-" if offset < 0 else "+") + hhmm(abs(offset)) for offset in offsets]
    line = (
        f"3 XX {number:{rng.choice(['4', '04'])}}0101J{first:%d%b%y}{last:%d%b%y}".upper()
        + "".join(str(day) if day in days else " " for day in range(1, 8))
        + f" OSL{hhmm(leaves) * 2}{signed[0]}  BGO{hhmm(lands) * 2}{signed[1]}  738"
    ).ljust(172) + f"J{seats['J']}Y{seats['Y']}".ljust(20)
    line += rng.choice(["  ", "0" + {-1: "A"}.get(lands // 1440, str(lands // 1440))])
    local = leaves + offsets[0] * in_utc
    return line, (f"XX{number}", first, last, days, local, block, *offsets, seats)


def random_file(rng):
    """Return the lines of a file, and what its legs say. Some files have no serial numbers."""
    in_utc, has_serials = rng.random() < 0.5, rng.random() < 0.7
    legs = [random_leg(number, in_utc, rng) for number in range(1, rng.randint(4, 6))]
    lines = ["1AIRLINE STANDARD SCHEDULE DATA SET", f"2{'U' if in_utc else 'L'}XX"]
    for line, _ in legs:
        lines.append(line)
        if rng.random() < 0.3:  # the flight is ZZ's, and has this number only as a code share
            lines.append(f"4{line[1:14]}".ljust(28) + "AB050OSLBGOZZ  123")
    lines.append("5 XX")
    serials = (f"{n:06}" if has_serials else " " * 6 for n in range(1, len(lines) + 1))
    lines = [line.ljust(194) + serial for line, serial in zip(lines, serials, strict=True)]
    return lines, [meant for _, meant in legs]


def read(text):
    """Return the records without their line numbers, and whether there was a message."""
    records = read_records(text, "in.ssim", True, findings := Findings())
    return [replace(r, line=0) for r in records], bool(findings.faults or findings.warnings)


def test_records_are_read_as_written():
    def check(rng):
        lines, meant = random_file(rng)
        end = rng.choice(["\n", "\r\n", ""])
        trim = str.rstrip if end and rng.random() < 0.5 else str
        records, said = read(end.join(map(trim, lines)) + end)
        found = [
            (
                *(r.flight, r.first, r.last, r.weekdays, r.departure, r.block),
                *(r.origin_offset, r.destination_offset, dict(r.seats)),
            )
            for r in records
        ]
        assert (found, said) == (meant, False), lines
        return True

    fuzz(check, 60)


def test_a_damaged_record_changes_no_other_and_does_not_vanish():
    def check(rng):
        lines, _ = random_file(rng)
        sound, _ = read("\n".join(lines))
        n = rng.choice([n for n, line in enumerate(lines) if line[0] == "3"])
        place, damaged = int(lines[n][5:9]) - 1, mutated(lines[n] + "\n", rng)
        records, said = read("\n".join(lines[:n]) + "\n" + damaged + "\n".join(lines[n + 1 :]))
        if not said and damaged.strip():
            assert len(records) == len(sound), ("vanished", damaged)
            if len(damaged) != len(lines[n]) + 1:  # the fields after the damage have moved
                assert records[place] == sound[place], ("moved", damaged)
            del records[place]
        del sound[place]
        assert said or records == sound, ("other", damaged)
        return not said

    fuzz(check, 300)


@pytest.mark.filterwarnings("ignore::fam.InputWarning")
def test_what_is_imported_can_be_exported(tmp_path_factory):
    """Another parser finds the imported legs in the export."""
    file = tmp_path_factory.mktemp("ssim") / "in.ssim"

    def check(rng):
        lines, folder = SCHEDULE.encode().split(b"\n"), file.with_name(str(rng.random()))
        n = rng.randrange(len(lines))
        lines[n] = mutated(lines[n][:76], rng)[:76].ljust(76) + lines[n][76:]
        content = b"\n".join(rearranged(lines, rng) if rng.random() < 0.2 else lines)
        file.write_bytes(mutated(content, rng) if rng.random() < 0.3 else content)
        try:
            week = fam.import_ssim(file, folder)["week"]
        except fam.InputError:
            return False
        fam.export_ssim(fam.read(folder), folder / "out.ssim")
        imported = departures(csv.DictReader((folder / "legs.csv").read_text("utf-8").splitlines()))
        exported = by_another_parser(folder / "out.ssim", date.fromisoformat(week))
        # A damaged flight number may be one that SSIM can't hold.
        assert sorted(leg[1:] for leg in exported) == sorted(leg[1:] for leg in imported) != []
        return True

    fuzz(check, 15)
