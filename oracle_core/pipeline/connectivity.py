"""The components of a graph, and whether they suggest that its file was misread."""

from collections import Counter
from typing import Any

import numpy as np

from oracle_core.graph.graph import Graph
from oracle_core.graph.notes import fact_on, report_of, warn

_LEAST_CONNECTED = 0.8  # the share of the vertices with an arc that the largest component holds
_LEAST_STRONG = 0.5  # the share of that component's size that the largest strong one has


def describe_input(graph: Graph) -> dict[str, Any]:
    """The part of an oracle's summary that is about its graph's components and origin."""
    from scipy.sparse import csgraph, csr_array

    shape = (graph.vertex_count, graph.vertex_count)
    matrix = csr_array((np.ones(graph.arc_count), (graph.tail, graph.head)), shape)
    weak, strong = (
        np.bincount(csgraph.connected_components(matrix, connection=kind)[1])
        for kind in ("weak", "strong")
    )
    notes, joined = Counter(graph.notes), weak[weak > 1]
    junctions, direction = fact_on(notes, "junctions"), fact_on(notes, "direction")
    if junctions and junctions.remedy and weak.max() < _LEAST_CONNECTED * joined.sum():
        share = weak.max() / joined.sum()
        pieces = f"{len(joined):,} pieces, the largest with {share:.0%} of the vertices"
        warn(notes, f"the graph falls into {pieces}; {junctions.remedy}")
    if direction and direction.remedy and strong.max() < _LEAST_STRONG * weak.max():
        most = f"{strong.max():,} of {weak.max():,} connected vertices"
        warn(notes, f"at most {most} can all reach each other; {direction.remedy}")
    return {
        "components": len(weak),
        "strong_components": len(strong),
        "largest_strong_component": int(strong.max()),
        **report_of(notes),
    }
