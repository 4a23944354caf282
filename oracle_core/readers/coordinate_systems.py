"""The coordinate system of a graph that was read: names it, and turns it into lon, lat."""

from dataclasses import replace

import numpy as np

from oracle_core.errors import InputError, OptionError
from oracle_core.graph.notes import Notes, fact_on, state, warn
from oracle_core.graph.reference_systems import ReferenceSystem, reference_system
from oracle_core.readers.read_options import Options
from oracle_core.readers.reading import Reading
from oracle_core.support.arrays import Floats
from oracle_core.support.extras import required

_DECIMALS = 9  # of a degree: a tenth of a millimetre


def system_of(stated: str, options: Options) -> ReferenceSystem | None:
    """The one that the user names, or else the file. `--plane` and `--geographic` set it aside."""
    if options.geographic is not None:
        return None
    system = reference_system(options.crs or stated)
    if options.crs and not (system and system.is_known):
        required("pyproj", f"--crs {options.crs}")
        raise OptionError(f"--crs {options.crs!r:.60} is not a coordinate system; try EPSG:CODE")
    return system


def wants_lon_lat(by_default: bool, options: Options) -> bool:
    return by_default or bool(options.crs) if options.lon_lat is None else options.lon_lat


def lon_lat_of(points: Floats, system: ReferenceSystem) -> Floats:
    result = system.to_lon_lat(points)
    outside = np.flatnonzero(~(np.abs(result) <= (180 + 1e-9, 90)).all(axis=1))
    if len(outside):
        raise InputError(
            f"the point {points[outside[0]].tolist()} is not on the earth in {system.name}; "
            "name the right system with --crs, or give --plane"
        )
    return result if np.array_equal(result, points) else result.round(_DECIMALS)


def placed(reading: Reading, options: Options) -> Reading:
    """With its coordinates as they are to be served, and a statement of what they are."""
    vertices, edges = reading.vertices, reading.edges
    if vertices.coordinates is None:
        if options.geographic is not None or options.crs or options.lon_lat is not None:
            flags = "--geographic, --plane, --crs and --lon-lat"
            raise InputError(f"{flags} are about coordinates, but the graph has none")
        return reading
    system = system_of(reading.crs, options)
    if system and vertices.geographic is None and not options.crs:
        system = _unless_contradicted(system, vertices.coordinates, edges.notes)
    if system and system.is_known and wants_lon_lat(reading.lon_lat, options):
        if edges.lines is not None:
            lines = edges.lines._replace(points=lon_lat_of(edges.lines.points, system))
            edges = replace(edges, lines=lines)
        points = lon_lat_of(vertices.coordinates, system)
        vertices = vertices._replace(coordinates=points, geographic=True)
        statement = system.name + ("" if system.geographic else ", served as lon, lat")
    else:
        if vertices.geographic is None and system:
            vertices = vertices._replace(geographic=system.geographic)
        statement = _as_they_are(vertices.coordinates, vertices.geographic, system, options)
    if system or not fact_on(edges.notes, "crs"):
        state(edges.notes, "crs", statement)
    return reading._replace(vertices=vertices, edges=edges)


def _unless_contradicted(
    system: ReferenceSystem, points: Floats, notes: Notes
) -> ReferenceSystem | None:
    """A system that is named beside a table of nodes is often left over from another network."""
    is_beyond = bool(np.any(np.abs(points) > (180, 90)))
    if is_beyond if system.geographic else look_like_a_town_in_degrees(points):
        advice = "name the right one with --crs"
        warn(notes, f"the coordinates do not fit {system.name}, which was set aside; {advice}")
        return None
    return system


def look_like_a_town_in_degrees(points: Floats) -> bool:
    return looks_like_lon_lat(points) and bool(np.ptp(points, axis=0).max() < 10)


def _as_they_are(
    points: Floats | None, geographic: bool | None, system: ReferenceSystem | None, options: Options
) -> str:
    if geographic is None and points is not None:
        geographic = looks_like_lon_lat(points)
    if options.lon_lat and not geographic:
        if system:
            required("pyproj", "--lon-lat")
        raise InputError("--lon-lat needs the coordinate system; name it with --crs")
    if system and system.is_known:
        return system.name + ("" if geographic else ", served as it is (--lon-lat converts it)")
    taken = "lon, lat" if geographic else "x, y in a plane"
    if options.geographic is not None:
        return f"{taken}, as the options say"
    return f"{f'{system.name} is not known' if system else 'none is named'}; taken for {taken}"


def looks_like_lon_lat(points: Floats) -> bool:
    """In range, and not all whole numbers, as `Graph.from_arcs` guesses."""
    return bool(np.all(np.abs(points) <= (180, 90))) and not np.array_equal(points, np.rint(points))
