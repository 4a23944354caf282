"""The part of a build that every layout of either engine shares."""

from typing import Any, NamedTuple

from oracle_core.errors import InputError
from oracle_core.geo.index.sections import build_sections
from oracle_core.graph.edge_ids import store_edge_ids
from oracle_core.graph.graph import Graph
from oracle_core.graph.ids import store_ids
from oracle_core.network.division import split_high_degrees
from oracle_core.network.embedding import embed
from oracle_core.network.network import Network
from oracle_core.pipeline.connectivity import describe_input
from oracle_core.pipeline.prepare import prepare
from oracle_core.pipeline.storing import store_graph
from oracle_core.progress import Progress
from oracle_core.support.arrays import Array

Part = tuple[dict[str, Any], dict[str, Array]]  # settings and arrays, stored under one name


class Preprocessed(NamedTuple):
    network: Network
    summary: dict[str, Any]
    parts: dict[str, Part]  # all of the file but the engine's


def preprocess(graph: Graph, progress: Progress) -> Preprocessed:
    if not isinstance(graph, Graph):
        raise InputError(
            f"expected a Graph, from read_graph or Graph.from_arcs, not {type(graph).__name__}"
        )
    with progress.phase("preparing weights"):
        prepared = prepare(graph)
        summary = describe_input(graph)
    with progress.phase("testing planarity"):
        embedded = embed(prepared.topology, graph.faces)
        topology, origin = split_high_degrees(embedded or prepared.topology)
    with progress.phase("indexing the graph"):
        stored, graph = store_graph(graph, prepared, origin)
        parts = {"graph": stored.dump(), "ids": store_ids(graph.ids)}
        if graph.edge_ids is not None:
            parts["edge_ids"] = store_edge_ids(graph.edge_ids)
        if graph.coordinates is not None:
            parts["geo"] = build_sections(graph, stored.arcs, prepared.network)
    summary = {"planar": bool(topology.embedded), **summary}
    return Preprocessed(prepared.on(topology), summary, parts)
