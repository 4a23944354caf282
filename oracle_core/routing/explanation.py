"""Rewrites an engine's account of a query, which speaks of nodes, for the user."""

from typing import Any

import numpy as np

from oracle_core.routing.router import Router
from oracle_core.support.checkpoints import checkpoint

_COUNTED_NANOSECONDS, _NAMED_NANOSECONDS = 20, 500  # for a node


def in_terms_of_ids(work: dict[str, Any], router: Router) -> dict[str, Any]:
    """Each `x_nodes` becomes `x_vertices`, and `x_coordinates` too if the graph has any."""
    rewritten: dict[str, Any] = {}
    for key, value in work.items():
        if key.endswith("nodes"):
            rewritten |= _named(key.removesuffix("nodes"), value, router)
        else:
            rewritten[key] = _within(value, router)
    return rewritten


def _within(value: Any, router: Router) -> Any:
    if isinstance(value, np.ndarray):
        checkpoint(_COUNTED_NANOSECONDS * len(value), memory=len(router.ids))
        is_among = np.zeros(len(router.ids), np.bool_)
        is_among[router.vertices_of(value)] = True
        return int(np.count_nonzero(is_among))
    if isinstance(value, dict):
        return in_terms_of_ids(value, router)
    return [_within(item, router) for item in value] if isinstance(value, list) else value


def _named(prefix: str, nodes: Any, router: Router) -> dict[str, Any]:
    names = points = None
    if nodes is not None:
        checkpoint(_NAMED_NANOSECONDS * len(nodes))
        vertices = router.vertices_of(np.array(nodes, np.int32))
        if prefix != "exit_":  # the two ends of a link, which may lie within one junction
            vertices = vertices[np.sort(np.unique(vertices, return_index=True)[1])]
        names = router.ids.names(vertices)
        points = router.coordinates and router.coordinates.of(vertices).tolist()
    placed = {} if router.coordinates is None else {f"{prefix}coordinates": points}
    return {f"{prefix}vertices": names, **placed}
