"""Joins edges to a list of nodes, in tables and GraphML alike."""

import re
from typing import NamedTuple

import numpy as np

from oracle_core.errors import InputError
from oracle_core.graph import attributes as usual
from oracle_core.graph.edges import Vertices
from oracle_core.graph.notes import state
from oracle_core.readers.columns.points import read_points, require_lon_lat
from oracle_core.readers.read_options import Options
from oracle_core.readers.text.cells import Cells, Records
from oracle_core.readers.text.id_cells import identify, refuse_repeats
from oracle_core.support.arrays import Int32s


class Nodes(NamedTuple):
    ids: Cells
    x: Cells | None
    y: Cells | None
    geographic: bool | None


def read_nodes(records: Records, id_name: str, options: Options) -> Nodes:
    with records.document.blamed(records.line):
        x = usual.choose(records.names, usual.X, "x", options.x)
        y = usual.choose(records.names, usual.Y, "y", options.y)
        if (x is None) != (y is None):
            raise InputError(f"{x or y!r} is only one coordinate; name both with --x and --y")
    if x is None or y is None:
        records.document.notes["lists of nodes without x and y"] += records.line is not None
        return Nodes(records.read([id_name])[id_name], None, None, None)
    cells = records.read([id_name, x, y])
    identified = "" if records.line is None else f"id {id_name!r}; "
    state(records.document.notes, "node columns", f"{identified}x {x!r}; y {y!r}")
    geographic = options.geographic
    if geographic is None and re.fullmatch(usual.X[1], usual.plain(x)):
        geographic = True
    return Nodes(cells[id_name], cells[x], cells[y], geographic)


def join(source: Cells, target: Cells, nodes: Nodes | None) -> tuple[Vertices, Int32s, Int32s]:
    """The vertices in the order of their ids, the tails and the heads."""
    if nodes is None:
        ids, (tail, head) = identify([source, target])
        return Vertices(ids), tail, head
    ids, (tail, head, listed) = identify([source, target, nodes.ids])
    refuse_repeats(nodes.ids, listed)
    unlisted = np.ones(len(ids), bool)
    unlisted[listed] = False
    same_file = nodes.ids.document is source.document
    cause = "is not among the nodes" + ("" if same_file else f" of {nodes.ids.document.name}")
    source.refuse(unlisted[tail], cause)
    target.refuse(unlisted[head], cause)
    if nodes.x is None or nodes.y is None:
        return Vertices(ids), tail, head
    points = read_points(nodes.x, nodes.y)
    if nodes.geographic:
        require_lon_lat(nodes.x, nodes.y, points)
    return Vertices(ids, points[np.argsort(listed)], nodes.geographic), tail, head
