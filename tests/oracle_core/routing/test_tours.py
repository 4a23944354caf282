import math
import re
import tarfile
from itertools import pairwise, permutations, product

import numpy as np
import pytest

from oracle_core import Graph, build
from oracle_core.errors import OptionError
from oracle_core.routing.tours import best_tour
from tests.support.shared_data import data_file

KINDS = list(product((True, False), repeat=3))


def _length(distances, order, roundtrip):
    return sum(distances[a][b] for a, b in pairwise([*order, *order[:roundtrip]]))


def _keeps_its_ends(order, roundtrip, fix_first, fix_last):
    last = len(order) - 1
    if roundtrip and fix_last and not fix_first:
        return order[0] == last
    return (order[0] == 0 or not (fix_first or roundtrip)) and (order[-1] == last or not fix_last)


@pytest.mark.parametrize("kind", KINDS)
def test_small_tours_are_the_best_of_all_orders(kind):
    rng, impossible = np.random.default_rng(0), 0
    for count in [*range(1, 8)] * 4:
        distances = rng.integers(-3, 30, (count, count)).astype(float)
        distances[rng.random((count, count)) < rng.choice([0, 0.6])] = math.inf
        np.fill_diagonal(distances, 0)
        order, distance = best_tour(distances, *kind)
        orders = [each for each in permutations(range(count)) if _keeps_its_ends(each, *kind)]
        assert tuple(order) in orders
        assert distance == _length(distances, order, kind[0])
        assert distance == min(_length(distances, each, kind[0]) for each in orders)
        impossible += distance == math.inf
    assert 0 < impossible < 14


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("count", [14, 15, 16, 17, 60])
def test_a_planted_tour_is_found(kind, count):
    """Only the legs along one hidden cycle are short, and most of the others have no route."""
    rng = np.random.default_rng(count)
    hidden = [0, *rng.permutation(range(1, count - 1)), count - 1]
    distances = np.where(rng.random((count, count)) < 0.7, math.inf, 50.0)
    distances[hidden, np.roll(hidden, -1)] = 1
    order, distance = best_tour(distances, *kind)
    assert sorted(order) == list(range(count))
    assert _keeps_its_ends(order, *kind)
    assert distance == count - (not kind[0])


def test_tsplib_is_within_two_percent_and_repeats_itself():
    with tarfile.open(data_file("tours/tsplib-atsp.tar.xz")) as archive:
        files = {each.name: archive.extractfile(each).read().decode() for each in archive}
    best = dict(re.findall(r"(ftv\d+): (\d+)", files["atsp/bestSolutions.txt"]))
    names = [name for name in best if f"atsp/{name}.atsp" in files]
    assert len(names) == 9
    for name in names:
        cells = (
            files[f"atsp/{name}.atsp"].split("EDGE_WEIGHT_SECTION")[1].replace("EOF", "").split()
        )
        distances = np.array(cells, float).reshape(math.isqrt(len(cells)), -1)
        tour = best_tour(distances, True, False, False)
        assert int(best[name]) <= _length(distances, tour.order, True) <= 1.02 * int(best[name])
        assert tour == best_tour(distances, True, False, False)


def test_an_oracle_tours_its_vertices():
    oracle = build(Graph.from_arcs(list("abcd"), list("bcda"), [1, 2, 3, 9]), engine="labels")
    assert oracle.tour(list("acdb")) == ([0, 3, 1, 2], 15)
    assert oracle.tour(list("cdab"), roundtrip=False) == ([2, 3, 0, 1], 6)
    assert oracle.tour(["b"] * 30).distance == 0
    with pytest.raises(OptionError, match="at least one stop"):
        oracle.tour([])
