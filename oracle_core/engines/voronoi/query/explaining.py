"""Reads the last query's route and work out of its scratch space."""

from collections.abc import Callable
from typing import Any

from oracle_core.engines.voronoi.format.records import PieceField, Tables
from oracle_core.engines.voronoi.query.positions import (
    head_of,
    site_dart,
    site_tail,
)
from oracle_core.engines.voronoi.query.scratch import CounterField, FrameField, frame_at
from oracle_core.support.arrays import Int32s, Int64s

_MOST_NODES_SHOWN = 2000


def work_done(notes: Int64s) -> dict[str, Any]:
    counters = [counter for counter in CounterField if counter >= CounterField.DIAGRAMS]
    return {counter.name.lower(): int(notes[counter]) for counter in counters}


def describe_levels(
    tables: Tables,
    notes: Int64s,
    floor: int,
    has_route: bool,
    node: Int32s,
    nodes_between: Callable[[int, int], Int32s],
) -> list[dict[str, Any]]:
    """The pieces around a floor, from its leaf up.

    `node` has the node of each vertex, and `nodes_between` gives all that a range stands for.
    """
    words, exits, piece = tables.words, {}, int(notes[CounterField.TOP]) if has_route else 0
    while piece:
        exits[piece] = int(notes[frame_at(tables, piece, FrameField.SOURCE)])
        piece = int(notes[frame_at(tables, piece, FrameField.CALLER)])
    levels, piece = [], int(words[floor + PieceField.PARENT])
    while piece:
        nodes = nodes_between(words[piece + PieceField.BEGIN], words[piece + PieceField.END])
        ends = None
        if piece in exits:
            head = head_of(tables, site_dart(tables, piece, exits[piece]))
            ends = node[[site_tail(tables, piece, exits[piece]), head]].tolist()
        levels.append(describe_level(nodes, int(words[piece + PieceField.SOURCE_COUNT]), ends))
        piece = int(words[piece + PieceField.PARENT])
    return levels


def describe_level(nodes: Int32s, sites: int, exit_nodes: list[int] | None) -> dict[str, Any]:
    return {
        "size": nodes,  # counted later, without the hidden ones
        "sites": sites,
        "piece_nodes": nodes[:: -(-len(nodes) // _MOST_NODES_SHOWN)].tolist(),
        "exit_nodes": exit_nodes,
    }
