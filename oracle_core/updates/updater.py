"""Makes the container of an update. All that no weight can change is kept for the next."""

import threading
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from oracle_core.geo.index.drawing import edge_index_of
from oracle_core.geo.index.edge_index import DEAD_HEAD, DEAD_TAIL
from oracle_core.geo.index.sections import total_ticks
from oracle_core.graph.columns import narrowed
from oracle_core.graph.graph import Graph
from oracle_core.graph.ids import load_ids
from oracle_core.graph.traffic_rules import turn_keys
from oracle_core.graph.units import scale_of
from oracle_core.network.link_costs import Costing, LinkCosts, link_costs
from oracle_core.network.links import pair_keys, row_of
from oracle_core.network.metric import metric_on
from oracle_core.network.stored_graph import StoredGraph
from oracle_core.network.stored_rules import StoredRules
from oracle_core.progress import SILENT, Progress
from oracle_core.readers.changes import SPEEDS, TURN_PENALTIES, WEIGHTS, change_rows
from oracle_core.readers.read_options import Options
from oracle_core.storage.container import Container
from oracle_core.support.arrays import Array, Bools, Int32s, Int64s, frozen
from oracle_core.updates.as_built import AsBuilt
from oracle_core.updates.road_segments import RoadSegments
from oracle_core.updates.situation import Remark, Situation
from oracle_core.updates.skeleton import Skeleton


class UpdateTables(NamedTuple):
    """Each is a table's path or its columns, or None."""

    speeds: Any = None
    weights: Any = None
    turn_penalties: Any = None
    options: Options = Options()


class Updater:
    """Safe for several threads, which take turns."""

    def __init__(self, container: Container) -> None:
        self._built = AsBuilt.of(container)
        built, self._turn = self._built.container, threading.Lock()
        self._stored = StoredGraph.load(built.metadata["graph"], built.group("graph"))
        self._ids = load_ids(built.metadata["ids"], built.group("ids"))
        self._skeleton: Skeleton | None = None

    def updated(
        self, tables: UpdateTables, progress: Progress = SILENT
    ) -> tuple[Container, list[Remark]]:
        with self._turn:
            with progress.phase("reading the tables"):
                situation = self._situation(tables)
            with progress.phase("preparing weights"):
                graph, shut = situation.graph, situation.closed_segments()
                shut_parts = np.bincount(self.segments.arc_of(shut), minlength=graph.arc_count)
                closed = shut_parts > 0
                skeleton = self._skeleton_for(graph, closed & (shut_parts < self.segments.count))
                costing = Costing(closed, self._stored.units.digits, self._built.cost_room)
                costs = link_costs(graph, skeleton.expansion, skeleton.links, costing)
                stored = self._stored_with(graph, skeleton, costs, closed)
            metric = metric_on(skeleton.topology, costs.cost, costs.bound)
            parts = {"graph": stored.dump(), "engine": skeleton.customize(metric, progress)}
            metadata = self._built.container.metadata
            if "geo" in metadata:
                settings = metadata["geo"] | {"total_ticks": total_ticks(stored.arcs)}
                parts["geo"] = settings, self._geo_sections(situation, shut, stored)
            summary = metadata["summary"] | {"update": self._differences(graph, closed)}
            if skeleton.is_embedded is not None:
                summary["planar"] = skeleton.is_embedded
            arrays = {
                f"{part}.{name}": array
                for part, (_, sections) in parts.items()
                for name, array in sections.items()
            }
            changed = {"summary": summary} | {part: made[0] for part, made in parts.items()}
            return self._built.overlaid(changed, arrays), situation.remarks

    def _situation(self, tables: UpdateTables) -> Situation:
        situation = Situation(self._graph, self._stored, self.segments)
        for kind, given, apply in (
            (SPEEDS, tables.speeds, situation.set_speeds),
            (WEIGHTS, tables.weights, situation.set_weights),
            (TURN_PENALTIES, tables.turn_penalties, situation.set_turn_penalties),
        ):
            if given is not None:
                apply(change_rows(kind, given, self._ids, tables.options))
        return situation

    def _skeleton_for(self, graph: Graph, closed_in_part: Bools) -> Skeleton:
        # Only turn costs fold arcs, and only places by point can lie before a closed segment.
        unfolded = closed_in_part & (len(graph.turn_costs.weight) > 0)
        if self._skeleton is None or not self._skeleton.suits(graph, unfolded):
            self._skeleton = None  # so that two are never held
            self._skeleton = Skeleton(self._built, self._stored, graph, unfolded)
        return self._skeleton

    @cached_property
    def _keys(self) -> Int64s:
        """Of each vertex, as `ChangeRows` has them."""
        if self._ids.is_text:
            return np.arange(len(self._ids))
        return self._graph.ids.view(np.int64)

    @cached_property
    def segments(self) -> RoadSegments:
        built, placed = self._built.container, self._stored.coordinates
        index = None if placed is None else edge_index_of(built, self._stored.arcs, placed)
        shape_ids = built.arrays.get("geo.shape_ids", np.empty(0, np.int64))
        return RoadSegments(self._stored.arcs, self._keys, index, shape_ids)

    @cached_property
    def _graph(self) -> Graph:
        """As built, in the user's units."""
        stored, units = self._stored, self._stored.units
        graph, rules = stored.as_graph(), stored.rules.unpacked(len(stored.arcs.head))

        def in_units(ticks: Array | None, digits: int) -> Any:
            if ticks is None:
                return None
            return ticks / scale_of(digits) if digits else ticks.astype(np.int64)

        turn_costs = rules.turn_costs._replace(
            weight=in_units(rules.turn_costs.weight, units.digits),
            secondary=in_units(rules.turn_costs.secondary, units.secondary_digits),
        )
        placed = stored.coordinates
        return replace(
            graph,
            ids=self._ids.array(),
            weight=in_units(graph.weight, units.digits),
            secondary=in_units(graph.secondary, units.secondary_digits),
            unit=units.unit,
            secondary_unit=units.secondary_unit,
            coordinates=placed and placed.of(np.arange(graph.vertex_count, dtype=np.int32)),
            geographic=bool(placed and placed.geographic),
            rules=rules._replace(turn_costs=turn_costs),
        )

    def _stored_with(
        self, graph: Graph, skeleton: Skeleton, costs: LinkCosts, closed: Bools
    ) -> StoredGraph:
        built, expansion = self._stored, skeleton.expansion
        weight, turn_weight = np.split(costs.weight, [graph.arc_count])
        secondary, turn_secondary = np.split(costs.secondary, [graph.arc_count])
        turn_costs = graph.turn_costs._replace(
            weight=turn_weight, secondary=turn_secondary if len(turn_secondary) else None
        )
        arcs = built.arcs._replace(
            weight=frozen(narrowed(weight)),
            secondary=frozen(narrowed(secondary)),
            tail_node=expansion.tail_node,
            head_node=expansion.head_node,
        )
        units = costs.units._replace(
            rounded=costs.units.rounded or built.units.rounded,
            secondary_rounded=costs.units.secondary_rounded or built.units.secondary_rounded,
        )
        stored = built._replace(
            arcs=arcs,
            units=units,
            rules=StoredRules.of(graph.rules._replace(turn_costs=turn_costs)),
            target_node=expansion.target_node,
            junction=expansion.junction,
            original=skeleton.original,
            potential=costs.potential,
            repeated_arc=expansion.repeated_arc,
            closed_arcs=np.flatnonzero(closed).astype(np.int32),
        )
        return stored._replace(preferred_arc=_preferred_arcs(stored, self._parallel, closed))

    @cached_property
    def _parallel(self) -> Int64s:
        """The arcs that share both ends with another."""
        repeats = np.diff(pair_keys(self._graph.tail, self._graph.head)) == 0
        return np.flatnonzero(np.append(repeats, False) | np.insert(repeats, 0, False))

    def _geo_sections(
        self, situation: Situation, shut: Int64s, stored: StoredGraph
    ) -> dict[str, Array]:
        sections, segments = dict[str, Array](), self.segments
        if situation.slowdown is not None and len(situation.slowdown):
            is_named = np.logical_or.reduceat(~np.isnan(situation.slowdown), segments.first[:-1])
            first = np.append(0, np.cumsum(segments.count * is_named))
            sections["slowdown_first"] = first.astype(np.int32)
            sections["slowdown"] = situation.slowdown[is_named.repeat(segments.count)].astype("f4")
        if len(shut):
            sections["closed_segment"] = segments.closure_marks(shut)
        if len(stored.potential) and len(stored.junction):  # a dead end and back may now be of use
            kind = self._built.container.arrays["geo.edge_kind"]
            sections["edge_kind"] = kind & ~np.uint8(DEAD_HEAD | DEAD_TAIL)
        return sections

    def _differences(self, graph: Graph, closed: Bools) -> dict[str, int]:
        built = self._graph
        arcs = graph.weight != built.weight
        if graph.secondary is not None:
            arcs |= graph.secondary != built.secondary
        now, before = graph.turn_costs, built.turn_costs
        turns = np.zeros(len(now.weight), np.bool_)
        if now is not before:
            row = row_of(*(turn_keys(of.incoming, of.outgoing) for of in (before, now)))
            for new, old in zip(now[2:], before[2:], strict=True):
                if new is not None:
                    turns |= new != (0 if old is None else np.append(old, 0)[row])
        counts = {"changed_arcs": arcs & ~closed, "closed_arcs": closed, "changed_turns": turns}
        return {name: int(np.count_nonzero(marks)) for name, marks in counts.items()}


def _preferred_arcs(stored: StoredGraph, parallel: Array, closed: Bools) -> Int32s:
    """Arcs keep their numbers, so the first between two nodes may no longer be the cheapest."""
    arcs = stored.arcs
    nodes = (arcs.tail_node, arcs.head_node) if len(arcs.tail_node) else ()
    ends = np.array([arcs.tails(parallel), arcs.head[parallel], *(of[parallel] for of in nodes)])
    costs = [of[parallel] for of in (arcs.secondary, arcs.weight, closed) if len(of)]
    order = np.lexsort([*costs, *ends])
    opens = np.append(True, np.diff(ends[:, order]).any(axis=0))[: len(order)]
    best = parallel[order[opens]][np.cumsum(opens) - 1]
    if np.all(best <= parallel[order]):
        return np.empty(0, np.int32)
    preferred = np.arange(len(arcs.head), dtype=np.int32)
    preferred[parallel[order]] = best
    return preferred
