"""The lengths of lines, on the ground wherever the coordinate system allows."""

from typing import NamedTuple

import numpy as np

from oracle_core.graph.crs import great_circle_meters
from oracle_core.graph.notes import Notes, warn
from oracle_core.graph.reference_systems import DEGREE, ReferenceSystem
from oracle_core.readers.coordinate_systems import lon_lat_of, look_like_a_town_in_degrees
from oracle_core.support.arrays import Floats
from oracle_core.support.extras import install_advice, optional

_MOST_DISTORTION = 0.005  # national grids and UTM stay well within this
_SAMPLE = 200


class Ruler(NamedTuple):
    description: str
    unit_meters: float | None  # about what one unit of y spans on the ground, if that is known
    in_meters: bool  # whether `steps` are
    geographic: bool = False
    factor: float = 1.0  # from a length in the plane
    system: ReferenceSystem | None = None  # to turn the points into lon, lat first

    @property
    def is_distorted(self) -> bool:
        """Whether lengths in the file's coordinates are out of proportion to the ground's."""
        return self.geographic or self.system is not None

    def steps(self, points: Floats) -> Floats:
        """From each point to the next."""
        if self.system is None and not self.geographic:
            return np.asarray(np.hypot(*np.diff(points, axis=0).T) * self.factor)
        lon_lat = lon_lat_of(points, self.system) if self.system else points
        return great_circle_meters(lon_lat[:-1], lon_lat[1:])


ON_THE_SPHERE = Ruler("in metres on the ground", DEGREE, True, True)


def ruler_in_plane(
    points: Floats, system: ReferenceSystem | None, notes: Notes, *, own_units: bool
) -> Ruler:
    """With `own_units`, a projection whose scale is true keeps its unit, which may be the foot."""
    if system is None or not system.is_known:
        if system is not None:
            lacking = optional("pyproj") is None
            advice = install_advice("gis") if lacking else "name it with --crs"
            cause = f"{system.name} is not known, so lengths may not be those on the ground"
            warn(notes, f"{cause}; {advice}")
        return Ruler("in the file's own units", None, False)
    if look_like_a_town_in_degrees(points):
        warn(notes, f"the points look like degrees, not {system.name}; if so, give --geographic")
    sample = points[:: len(points) // _SAMPLE + 1]
    lon_lat_of(sample, system)
    (unit, meters), scales = system.unit, system.scales(sample)
    distortion = float(np.nanmax(np.abs(meters / scales - 1), initial=0))
    if distortion > _MOST_DISTORTION:
        description = f"in metres on the ground, from which the map is off by {distortion:.1%}"
        return Ruler(description, float(np.nanmedian(scales)), True, system=system)
    if own_units:
        return Ruler(f"in the projection's unit, the {unit}", meters, False)
    return Ruler("in metres in the projection, whose scale is true", meters, True, factor=meters)
