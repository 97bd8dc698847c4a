"""The usual names of cabins."""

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
    """The SSIM code of a cabin with a usual name."""
    name = re.sub("(?<=.)(class|cabin)$", "", squeeze(cabin))
    return next((code for code, names in CABINS.items() if name in names), None)


def same_cabin(name: str, among: Collection[str]) -> str | None:
    """The one that is called so, or else the only one of its kind, as J is for business."""
    exact = [other for other in among if other.casefold() == name.casefold()]
    alike = [other for other in among if compartment(other) == (compartment(name) or "?")]
    return exact[0] if exact else alike[0] if len(alike) == 1 else None


def front_to_back(cabins: Collection[str]) -> list[str]:
    """Unusual names stay in their order."""
    codes = [compartment(cabin) for cabin in cabins]
    return (
        sorted(cabins, key=lambda c: list(CABINS).index(compartment(c) or ""))
        if all(codes)
        else [*cabins]
    )
