import math
import random
from itertools import pairwise

import numpy as np
import pytest

from oracle_core import Graph
from oracle_core.errors import InputError, NegativeCycleError
from oracle_core.pipeline.prepare import prepare
from oracle_core.support.arrays import INFINITY
from tests.support import graphs, reference


def path_graph(weights, **options):
    return Graph.from_arcs(range(len(weights)), range(1, len(weights) + 1), weights, **options)


def darts_of(network):
    tail = np.repeat(np.arange(network.topology.node_count), np.diff(network.topology.first))
    return list(
        zip(
            tail.tolist(), network.topology.head.tolist(), network.metric.cost.tolist(), strict=True
        )
    )


def longest_distance(network):
    arcs = [dart for dart in darts_of(network) if dart[2] < INFINITY]
    return max(
        max(reference.dijkstra(arcs, node).values()) for node in range(network.topology.node_count)
    )


def test_the_network_is_simple_paired_and_within_its_bound():
    for seed in range(120):
        rng = random.Random(seed)
        case = graphs.random_case(seed, 20)
        case = graphs.with_negative_weights(case, rng) if seed % 3 == 0 else case
        secondary = [rng.randint(0, 1000) for _ in case.arcs] if seed % 2 else None
        network = prepare(case.graph(secondary=secondary)).network
        ends = [dart[:2] for dart in darts_of(network)]
        assert len(set(ends)) == len(ends)
        assert all(
            u != v and ends[twin] == (v, u)
            for (u, v), twin in zip(ends, network.topology.twin, strict=True)
        )
        assert all(
            0 <= cost <= network.metric.bound or cost == INFINITY for cost in network.metric.cost
        ), case
        assert longest_distance(network) <= network.metric.bound < INFINITY, case


def test_the_bound_is_near_the_diameter():
    network = prepare(graphs.weighted(graphs.grid(14, 14), random.Random(0)).graph()).network
    assert network.metric.bound <= 1.5 * longest_distance(network)


def test_a_negative_cycle_is_refused_exactly_when_there_is_one():
    refused = 0
    for seed in range(300):
        rng = random.Random(seed)
        case = graphs.weighted(graphs.scattered(9, 14, rng), rng, -4, 14, one_way=0.7)
        if all(reference.bellman_ford(case.arcs, vertex) for vertex in case.ids):
            prepare(case.graph())
            continue
        with pytest.raises(NegativeCycleError) as caught:
            prepare(case.graph())
        cycle, cheapest = caught.value.cycle, reference.cheapest_arcs(case.arcs)
        assert cycle[0] == cycle[-1]
        assert sum(cheapest[step] for step in pairwise(cycle)) < 0, case
        assert " -> ".join(map(str, cycle)) in str(caught.value)
        refused += 1
    assert 50 < refused < 250


def test_a_long_cycle_is_abridged_in_the_message_only():
    count = 50_000
    ring = Graph.from_arcs(np.roll(np.arange(count), -1), np.arange(count), np.full(count, -1))
    with pytest.raises(NegativeCycleError, match=r"0 -> 49999 -> .* more\) -> 0$") as caught:
        prepare(ring)
    assert len(caught.value.cycle) == count + 1


def test_a_negative_cycle_that_needs_a_forbidden_turn_is_harmless():
    graph = Graph.from_arcs([0, 1], [1, 0], [1, -2], forbidden_turns=[(0, 1)])
    assert prepare(graph).potential.min() == -2


@pytest.mark.parametrize(
    "weights",
    [[2**53], [2**52, 2**52], [2**63 - 1] * 3, [-(2**52)] * 2, [-(2**63)] * 400, [1e300, 0.5]],
)
def test_lengths_that_could_reach_2_to_the_53_are_refused(weights):
    with pytest.raises(InputError, match=r"2\^53"):
        prepare(path_graph(weights))


def test_lengths_just_below_it_are_accepted():
    assert prepare(path_graph([2**52, 2**52 - 1])).network.metric.bound == 2**53 - 1
    assert (
        prepare(Graph.from_arcs([0, 1], [1, 0], [2**53 - 1] * 2)).network.metric.bound == 2**53 - 1
    )


@pytest.mark.parametrize(
    ("weights", "resolution", "digits", "rounded"),
    [
        ([1.0, 2.0], None, 0, False),
        ([0.1, 0.2, 1234.567], None, 3, False),
        ([1e-15, 3e-15], None, 15, False),
        ([1, 1, math.sqrt(2)], None, 8, True),
        ([1, 1, 1e-6 / 3], None, 12, True),
        ([1e12, 0.000_001], None, 3, True),
        ([0.26, 5], 0.1, 1, True),
    ],
)
def test_decimals(weights, resolution, digits, rounded):
    prepared = prepare(path_graph(weights, resolution=resolution))
    assert (prepared.units.digits, prepared.units.rounded) == (digits, rounded)
    assert prepared.weight / 10**digits == pytest.approx(weights, rel=0, abs=0.5 / 10**digits)


def test_rounding_makes_no_negative_cycle():
    prepared = prepare(Graph.from_arcs([0, 1, 2], [1, 2, 0], [1 / 3, 1 / 3, -2 / 3]))
    assert 0 <= prepared.weight.sum() <= 3


def test_only_the_second_metric_is_coarsened_to_fit():
    prepared = prepare(path_graph([2**45, 1], secondary=[123_456_789, 0]))
    assert prepared.weight.tolist() == [2**45, 1]
    assert (prepared.units.rounded, prepared.units.secondary_rounded) == (False, True)
    assert (prepared.units.secondary_digits, prepared.secondary[0]) == (-4, 12_346)
