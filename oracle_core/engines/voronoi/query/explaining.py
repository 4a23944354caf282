"""Reads the last query's route and work out of its scratch space."""

from typing import Any

from oracle_core.engines.voronoi.format.records import HeaderField, PieceField, Tables
from oracle_core.engines.voronoi.query.positions import (
    floor_of,
    head_of,
    site_dart,
    site_tail,
)
from oracle_core.engines.voronoi.query.scratch import CounterField, FrameField, frame_at
from oracle_core.support.arrays import Int64s

_MOST_NODES_SHOWN = 2000


def describe_query(tables: Tables, notes: Int64s, source: int, reachable: bool) -> dict[str, Any]:
    """The work of the last query, and the pieces around its source from the leaf up."""
    words, nodes = tables.words, tables.ints[tables.words[HeaderField.NODES] :]
    exits, piece = {}, int(notes[CounterField.TOP]) if reachable else 0
    while piece:
        exits[piece] = int(notes[frame_at(tables, piece, FrameField.SOURCE)])
        piece = int(notes[frame_at(tables, piece, FrameField.CALLER)])
    levels, piece = [], int(words[floor_of(tables, source) + PieceField.PARENT])
    while piece:
        begin, end = int(words[piece + PieceField.BEGIN]), int(words[piece + PieceField.END])
        level = {
            "size": nodes[begin:end],  # counted later, without the hidden ones
            "sites": int(words[piece + PieceField.SOURCE_COUNT]),
            "piece_nodes": nodes[begin : end : -((begin - end) // _MOST_NODES_SHOWN)].tolist(),
            "exit_nodes": None,
        }
        if piece in exits:
            head = head_of(tables, site_dart(tables, piece, exits[piece]))
            level["exit_nodes"] = nodes[[site_tail(tables, piece, exits[piece]), head]].tolist()
        levels.append(level)
        piece = int(words[piece + PieceField.PARENT])
    counters = [counter for counter in CounterField if counter >= CounterField.DIAGRAMS]
    return {counter.name.lower(): int(notes[counter]) for counter in counters} | {"levels": levels}
