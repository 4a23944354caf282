"""What a route must remember for the traffic rules: a finite automaton that reads arcs.

A state is an arc, a memory and a phase. The memory is the longest end of the route that begins a
forbidden path, as in the string matching of Aho and Corasick, so paths may overlap in any way. The
phase says whether the route has yet to join the public roads, is on them, or has left them.

Each arc has a first state, that of a route which starts with it. Its other states are *repeats*.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from oracle_core.graph.graph import Graph
from oracle_core.graph.traffic_rules import turn_keys
from oracle_core.network.links import first_of_each, row_of, runs
from oracle_core.network.private_roads import local_arcs
from oracle_core.support.arrays import Array, Bools, Int32s, Int64s
from oracle_core.support.sorting import distinct

_OPENING, _PUBLIC, _CLOSING, _PHASES = range(4)
_FORBIDDEN = -1


class Transitions(NamedTuple):
    """The allowed turns from the arcs of `incoming` onto those of `outgoing`, between states.

    State a is the first state of arc a, and the repeats follow. No rule tells an arc that is not
    in `incoming` from the start of a route, nor one that is not in `outgoing` from its end.
    """

    incoming: Int32s
    outgoing: Int32s
    repeated_arc: Int32s  # of each repeat, in the order of their tails
    before: Int32s
    after: Int32s


def transitions_of(graph: Graph) -> Transitions:
    automaton = _Automaton(graph)
    incoming, outgoing = automaton.ruled_arcs()
    by_tail = outgoing[np.argsort(graph.tail[outgoing], kind="stable")]
    first = first_of_each(graph.tail[outgoing], graph.vertex_count)

    first_states = automaton.first_states()
    number = np.full(len(automaton.arc_of) * _PHASES, -1, np.int32)
    number[first_states] = np.arange(graph.arc_count)
    states, befores, afters, found = first_states[incoming], [], [], []
    while len(states):  # breadth first; all rounds but the first are small
        vertex = graph.head[automaton.arc_of[states // _PHASES]]
        state, place = runs(first[vertex], first[vertex + 1])
        before = states[state]
        after = automaton.step(before, by_tail[place])
        befores.append(before[after != _FORBIDDEN])
        afters.append(after[after != _FORBIDDEN])
        states = distinct(afters[-1][number[afters[-1]] < 0])
        number[states] = 0
        found.append(states)

    repeats = np.concatenate(found)
    repeated_arc = automaton.arc_of[repeats // _PHASES]
    order = np.argsort(graph.tail[repeated_arc], kind="stable")
    number[repeats[order]] = graph.arc_count + np.arange(len(order))
    turns = (np.concatenate([number[part] for part in side]) for side in (befores, afters))
    return Transitions(incoming, outgoing, repeated_arc[order], *turns)


class _Automaton:
    """Here a state is `memory * _PHASES + phase`. Memory a is just arc a; longer ones follow."""

    def __init__(self, graph: Graph) -> None:
        self._graph, rules = graph, graph.rules
        self._private = rules.access_only if len(rules.access_only) else self._no_arcs()
        self._local = local_arcs(graph.vertex_count, graph.tail, graph.head, self._private)
        self._forbidden = np.sort(turn_keys(*rules.forbidden_turns.T))
        last_arcs, moves = _path_matcher(rules.forbidden_paths.tuples(), graph.arc_count)
        self.arc_of: Int32s = np.append(np.arange(graph.arc_count), last_arcs).astype(np.int32)
        keys = turn_keys(moves[:, 0], moves[:, 1])
        order = np.argsort(keys)
        self._move_keys, self._move_to = keys[order], moves[order, 2]

    def ruled_arcs(self) -> tuple[Int32s, Int32s]:
        """The arcs that matter to a rule as the first of a turn, and as the second."""
        graph, rules = self._graph, self._graph.rules
        local = self._local.opening | self._local.closing
        is_gate = np.zeros((2, graph.vertex_count), np.bool_)
        is_gate[0, graph.tail[local]] = is_gate[1, graph.head[local]] = True
        incoming, outgoing = local | is_gate[0, graph.head], local | is_gate[1, graph.tail]
        incoming[rules.forbidden_turns[:, 0]] = outgoing[rules.forbidden_turns[:, 1]] = True
        incoming[rules.turn_costs.incoming] = outgoing[rules.turn_costs.outgoing] = True
        first, arc = rules.forbidden_paths
        incoming[np.delete(arc, first[1:] - 1)] = outgoing[np.delete(arc, first[:-1])] = True
        return np.flatnonzero(incoming).astype(np.int32), np.flatnonzero(outgoing).astype(np.int32)

    def first_states(self) -> Int64s:
        phase = np.where(self._local.opening, _OPENING, _PUBLIC)
        return np.arange(self._graph.arc_count) * _PHASES + phase

    def step(self, states: Int64s, arcs: Int32s) -> Int64s:
        """The state after each of `states` takes its arc, or _FORBIDDEN."""
        memory, phase = np.divmod(states, _PHASES)
        barred = row_of(self._forbidden, turn_keys(self.arc_of[memory], arcs)) >= 0
        barred |= (phase == _CLOSING) & ~self._local.closing[arcs]
        phase[(phase == _PUBLIC) & self._private[arcs]] = _CLOSING
        phase[(phase == _OPENING) & ~self._local.opening[arcs]] = _PUBLIC
        move = row_of(self._move_keys, turn_keys(memory, arcs))
        memory = arcs.astype(np.int64)
        memory[move >= 0] = self._move_to[move[move >= 0]]
        return np.where(barred | (memory == _FORBIDDEN), _FORBIDDEN, memory * _PHASES + phase)

    def _no_arcs(self) -> Bools:
        return np.zeros(self._graph.arc_count, np.bool_)


def _path_matcher(paths: list[tuple[int, ...]], arc_count: int) -> tuple[Array, Int64s]:
    """The last arc of each longer memory, and rows of a memory, an arc and the next memory.

    Any other arc leaves a route with no memory but of that arc.
    """
    longer: dict[tuple[int, int], int] = {}
    children: defaultdict[int, dict[int, int]] = defaultdict(dict)
    for path in sorted(paths, key=len, reverse=True):  # a path overrules those that it begins
        memory = path[0]
        for arc in path[1:-1]:
            child = longer.setdefault((memory, arc), arc_count + len(longer))
            children[memory][arc], memory = child, child
        children[memory][path[-1]] = _FORBIDDEN

    # A memory has the moves of its longest proper end, and its own. Shorter ones come first.
    moves: dict[int, dict[int, int]] = {}
    queue = [(memory, -1) for memory in children if memory < arc_count]
    for memory, its_end in queue:
        moves[memory] = dict(moves.get(its_end, {}))
        for arc, child in children[memory].items():
            end_after = moves[memory].get(arc, arc)
            moves[memory][arc] = _FORBIDDEN if end_after == _FORBIDDEN else child
            if moves[memory][arc] != _FORBIDDEN:
                queue.append((child, end_after))
    rows = [(memory, *move) for memory, next_of in moves.items() for move in next_of.items()]
    return np.array([arc for _, arc in longer], np.int64), np.array(rows, np.int64).reshape(-1, 3)
