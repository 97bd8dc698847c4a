"""Recognise cabins by their usual names."""

import re
from collections.abc import Collection

from fam.text import squeeze

# By SSIM compartment code, from the front of the aircraft.
CABINS = {
    "F": ("f", "p", "first", "fst"),
    "C": ("c", "j", "b", "business", "bus", "biz", "club"),
    "W": ("w", "pe", "pey", "premium", "premiumeconomy", "premeco", "premiumeco"),
    "Y": ("y", "e", "m", "economy", "eco", "econ", "coach", "main", "tourist", "standard"),
}


def compartment(cabin: str) -> str | None:
    """Return the SSIM code of a cabin, or None if its name isn't a usual one."""
    name = re.sub("(?<=.)(class|cabin)$", "", squeeze(cabin))
    return next((code for code, names in CABINS.items() if name in names), None)


def same_cabin(name: str, among: Collection[str]) -> str | None:
    """Find a cabin in `among`: by name, or else as the only one of its kind (J for business)."""
    exact = [other for other in among if other.casefold() == name.casefold()]
    alike = [other for other in among if compartment(other) == (compartment(name) or "?")]
    return exact[0] if exact else alike[0] if len(alike) == 1 else None


def front_to_back(cabins: Collection[str]) -> list[str]:
    """Sort cabins from the front of the aircraft. If any name is unusual, keep their order."""
    if not all(map(compartment, cabins)):
        return [*cabins]
    return sorted(cabins, key=lambda cabin: list(CABINS).index(compartment(cabin) or ""))
