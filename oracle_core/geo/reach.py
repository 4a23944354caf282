"""Distances between one place and the whole network."""

import numpy as np

from oracle_core.geo.index.edge_index import spots_in
from oracle_core.geo.place_costs import ARRIVING, LEAVING, NODE, WEIGHT, CostScale, Places
from oracle_core.routing.router import Router
from oracle_core.support.arrays import INFINITY, Floats, Int32s, Int64s
from oracle_core.support.checkpoints import checkpoint


class Reach:
    """From the only one of `places`, or to it if `inbound`. In the user's unit, or inf."""

    def __init__(self, router: Router, scale: CostScale, places: Places, inbound: bool) -> None:
        self.router, self.inbound, self._scale = router, inbound, scale
        (self.spot,) = spots_in(places.spots)
        ends = places.ends[0, ARRIVING if inbound else LEAVING]
        ends = ends[ends[:, NODE] >= 0]
        self._nodes, self._offsets = ends[:, NODE].astype(np.int32), ends[:, WEIGHT]

    def of_vertices(self) -> Floats:
        return self._by_vertex(self._steps_at(self._vertex_nodes()))

    def of_vertices_and_arcs(self) -> tuple[Floats, Floats]:
        """That of an arc is to its start, with the turn into it; if inbound, from its end.

        On the place's own arcs it is that of the way round, as if the place were not on them.
        """
        router, count = self.router, len(self.router.arcs.head)
        checkpoint(30 * count, memory=48 * count)
        arcs = np.arange(count, dtype=np.int32)
        nodes = router.head_nodes(arcs) if self.inbound else router.tail_nodes(arcs)
        if len(router.graph.target_node):
            steps = self._steps_at(np.concatenate([self._vertex_nodes(), nodes]))
            of_vertex, of_arc = np.split(steps, [len(router.ids)])
        else:
            of_vertex = self._steps_at(self._vertex_nodes())
            of_arc = of_vertex[nodes]
        for arc in self.own_arcs():
            pairs = self._nodes, np.full_like(self._nodes, nodes[arc])
            weights = router.costs_between(*pairs[:: -1 if self.inbound else 1]).weight
            of_arc[arc] = self._least(weights[:, None])[0]
        if not self.inbound:
            folded = router.arcs.folded(arcs)
            of_arc[folded] -= router.arcs.weight[folded] * float(self._scale.weight_fineness)
        of_arc[router.search_terms().closed[:-1]] = np.inf
        return self._by_vertex(of_vertex), of_arc / self._scale.weight_steps

    def own_arcs(self) -> list[int]:
        """Those that the place is inside."""
        spot = self.spot
        return [arc for arc in (spot.forward, spot.backward) if arc >= 0 and spot.vertex < 0]

    def _vertex_nodes(self) -> Int32s:
        vertices = np.arange(len(self.router.ids), dtype=np.int32)
        return vertices if self.inbound else self.router.target_nodes(vertices)

    def _by_vertex(self, steps: Floats) -> Floats:
        if self.spot.vertex >= 0:
            steps[self.spot.vertex] = 0  # negative weights may offer a way round for less
        return steps / self._scale.weight_steps

    def _steps_at(self, nodes: Int32s) -> Floats:
        checkpoint(20 * len(nodes), memory=64 * len(nodes))
        if self.inbound:
            return self._least(self.router.cost_matrix(nodes, self._nodes).weight.T)
        return self._least(self.router.cost_matrix(self._nodes, nodes).weight)

    def _least(self, ticks: Int64s) -> Floats:
        """Over the place's ends, each of which has a row."""
        best = np.full(ticks.shape[1], np.inf)
        for row, offset in zip(ticks, self._offsets, strict=True):
            steps = row * float(self._scale.weight_fineness) + offset
            np.minimum(best, steps, out=best, where=row < INFINITY)
        return best
