"""Load time zones from the tzdata package.

`ZoneInfo(key)` prefers the operating system's database, which differs between machines.
"""

from collections.abc import Callable
from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo

import tzdata

VERSION: str = tzdata.IANA_VERSION


class _PackagedZone(ZoneInfo):
    """A zone that can be pickled, which one that `ZoneInfo` reads from a file can't."""

    def __reduce__(self) -> tuple[Callable[[str], ZoneInfo], tuple[str]]:
        return load_zone, (self.key,)


@cache
def load_zone(key: str) -> ZoneInfo:
    """Return the zone with this key, such as Europe/Oslo."""
    with files(tzdata).joinpath("zoneinfo", *key.split("/")).open("rb") as file:
        return _PackagedZone.from_file(file, key=key)


def zone_keys() -> list[str]:
    """Return the keys of all zones."""
    return files(tzdata).joinpath("zones").read_text("ascii").split()
