"""Ask the engine for what `place_costs.py` needs, in as few node pairs as will do."""

import copy
from typing import Self

import numpy as np

from oracle_core.geo import place_costs
from oracle_core.geo.index.edge_index import as_pair
from oracle_core.geo.index.slowdowns import Slowdowns
from oracle_core.geo.place_costs import (
    ARRIVING,
    ENDS_SHAPE,
    LEAVING,
    NODE,
    ArcCosts,
    CostScale,
    Places,
    TurnNodes,
)
from oracle_core.geo.slowed_ends import adjust_ends
from oracle_core.routing.router import Costs, Router
from oracle_core.support.arrays import Array, Floats, Int32s, Int64s

_STEPS_PER_UNIT = 1e6
_BLOCK_CELLS = 1 << 20  # bounds the engine's output, at up to four node pairs per cell
_NO_COSTS = np.empty(0, np.int64)


class Pricer:
    def __init__(self, router: Router, slowdowns: Slowdowns, total_ticks: list[float]) -> None:
        self._router, self._slowdowns, self._edge_kind = (
            router,
            slowdowns,
            slowdowns.index.edge_kind,
        )
        arcs, units = router.arcs, router.units
        weight_fineness = _fineness(units.scale, total_ticks[0])
        secondary_fineness = _fineness(units.secondary_scale, total_ticks[1])
        self._arc_costs = (
            ArcCosts(*as_pair(arcs.weight, np.int32, np.int64), weight_fineness),
            ArcCosts(*as_pair(arcs.secondary, np.int32, np.int64), secondary_fineness),
        )
        self._nodes = TurnNodes(arcs.tail_node, arcs.head_node, router.graph.target_node)
        self.units = CostScale(
            weight_fineness,
            secondary_fineness,
            units.scale * weight_fineness,
            units.secondary_scale * secondary_fineness,
        )

    def on(self, router: Router) -> Self:
        """For another router of the same graph."""
        pricer = copy.copy(self)
        pricer._router = router
        return pricer

    def places(self, spots: Array) -> Places:
        ends = np.empty((len(spots), *ENDS_SHAPE), np.int64)
        place_costs.find_ends(spots, self._arc_costs, self._nodes, ends)
        if slow := self._slowdowns:
            factors = slow.first, slow.factor, slow.metric
            adjust_ends(slow.index, factors, self._arc_costs[slow.metric], spots, ends)
        return Places(spots, ends)

    def pairs(self, places: Places, pairs: Int64s) -> Floats:
        """Rows of weight, secondary and way, for rows of two positions in `places`."""
        nodes = np.empty((2, 4 * len(pairs)), np.int32)
        count = place_costs.list_node_pairs(places, pairs, nodes)
        costs = _flat(self._router.costs_between(nodes[0, :count], nodes[1, :count]))
        trips = np.empty((len(pairs), 3))
        place_costs.price_pairs(places, pairs, costs, self.units, trips)
        return trips

    def matrix(self, places: Places, sources: Int64s, targets: Int64s) -> Floats:
        """One matrix of weights and one of secondaries, between positions in `places`."""
        if len(sources) * len(targets) <= _BLOCK_CELLS:
            return self._block(places, sources, targets)
        cells = np.empty((2, len(sources), len(targets)))
        step = max(_BLOCK_CELLS // len(targets), 1)
        for row in range(0, len(sources), step):
            cells[:, row : row + step] = self._block(places, sources[row : row + step], targets)
        return cells

    def _block(self, places: Places, sources: Int64s, targets: Int64s) -> Floats:
        target_nodes, arriving = self._side(places, targets, ARRIVING, stride=1)
        source_nodes, leaving = self._side(places, sources, LEAVING, stride=len(target_nodes))
        costs = _flat(self._router.cost_matrix(source_nodes, target_nodes))
        cells = np.empty((2, len(sources), len(targets)))
        place_costs.price_cells(leaving, arriving, costs, self.units, cells)
        rows, columns = np.divmod(np.flatnonzero(np.isnan(cells[0])), max(len(targets), 1))
        if len(rows):
            neighbours = np.column_stack([sources[rows], targets[columns]])
            cells[:, rows, columns] = self.pairs(places, neighbours)[:, :2].T
        return cells

    def _side(
        self, places: Places, chosen: Int64s, role: int, stride: int
    ) -> tuple[Int32s, Places]:
        """The distinct nodes of one side, and its spots and ends with positions for nodes."""
        spots, ends = places.spots.take(chosen), places.ends[:, role].take(chosen, axis=0)
        place_costs.drop_dead_ends(spots, self._edge_kind, role, ends)
        nodes = ends[:, :, NODE]
        used = nodes >= 0
        distinct, position = np.unique(nodes[used], return_inverse=True)
        nodes[used] = position * stride
        return distinct.astype(np.int32), Places(spots, ends)


def _fineness(scale: float, total_ticks: float) -> int:
    """The parts of a tick: enough for a millionth of a unit, while every sum stays exact."""
    fineness = 1
    while scale * fineness < _STEPS_PER_UNIT and 30 * fineness * total_ticks < 2**53:
        fineness *= 10
    return fineness


def _flat(costs: Costs) -> tuple[Int64s, Int64s]:
    return costs.weight.ravel(), _NO_COSTS if costs.secondary is None else costs.secondary.ravel()
