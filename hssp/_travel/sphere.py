"""Distances among many points at once, anywhere on Earth."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hssp._model.geography import EARTH_KM

Floats = NDArray[np.float64]


def in_space(points: ArrayLike) -> Floats:
    """Kilometres from the Earth's centre. Over a county, straight distances there are those on the ground."""
    lat, lon = np.radians(np.asarray(points, np.float64).reshape(-1, 2)).T
    return EARTH_KM * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def steps_km(points: ArrayLike) -> Floats:
    """From each point to the next."""
    return np.asarray(np.linalg.norm(np.diff(in_space(points), axis=0), axis=1))


def nearest_km(points: ArrayLike, others: ArrayLike) -> Floats:
    """From each point to the nearest of the others."""
    from scipy.spatial import KDTree

    return np.asarray(KDTree(in_space(others)).query(in_space(points))[0])


def pairs_within(points: ArrayLike, km: float) -> NDArray[np.int64]:
    """Rows of two points' numbers, the lower first."""
    from scipy.spatial import KDTree

    return np.asarray(KDTree(in_space(points)).query_pairs(km, output_type="ndarray"), np.int64)
