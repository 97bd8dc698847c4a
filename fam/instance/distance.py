"""Distances on the globe."""

import numpy as np

from fam.arrays import Floats

_EARTH_RADIUS_KM = 6371.0088


def great_circle_km(from_lat: Floats, from_lon: Floats, to_lat: Floats, to_lon: Floats) -> Floats:
    """Return the distances between positions given in degrees, by the haversine formula."""
    north, east = np.radians(to_lat - from_lat), np.radians(to_lon - from_lon)
    parallels = np.cos(np.radians(from_lat)) * np.cos(np.radians(to_lat))
    haversine = np.sin(north / 2) ** 2 + parallels * np.sin(east / 2) ** 2
    km: Floats = 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine.clip(0, 1)))
    return km
