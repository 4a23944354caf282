"""Oracles on the borders of their leaves: exact, and still answering through their diagrams."""

import random
from collections import Counter

import numpy as np
import pytest

from oracle_core.engines.protocol import EngineData
from oracle_core.engines.voronoi import api
from oracle_core.engines.voronoi.format.records import NO_LIMIT
from oracle_core.engines.voronoi.layouts import SEARCHED, STORED
from oracle_core.engines.voronoi.overlay.leaf_records import FIRST_LEAF, LeafField
from oracle_core.errors import DamagedFileError
from tests.oracle_core.engines.voronoi.engines import built, network_for, random_layout
from tests.oracle_core.engines.voronoi.test_exact import check_case, small_case
from tests.support import graphs, reference


def overlay_layout(seed, access):
    return random_layout(seed, NO_LIMIT)._replace(access=access, keeps_levels=False)


@pytest.mark.parametrize("access", [STORED, SEARCHED])
@pytest.mark.parametrize("planar", [False, True])
def test_an_overlay_is_exact(planar, access):
    seen = Counter()
    for seed in range(60):
        check_case(small_case(seed, planar), overlay_layout(seed, access), seed, seen)
    wide = graphs.weighted(graphs.grid(12, 12), random.Random(0))
    check_case(wide, api.VoronoiLayout((20, 80), NO_LIMIT, zones=1, access=access), 0, seen)
    hard = ("unreachable", "left and came back", "several holes", "many look-ups", "settled")
    assert min(seen[name] for name in hard) >= 5, seen


@pytest.mark.parametrize("access", [STORED, SEARCHED])
def test_no_query_searches_beyond_the_leaves_of_its_ends(access):
    case = graphs.weighted(graphs.grid(40, 40), random.Random(0))
    layout = api.VoronoiLayout((50, 300), NO_LIMIT, access=access)
    engine, exact = api.load(built(network_for(case), layout)), reference.dijkstra(case.arcs, 85)
    for target in range(800, 1600, 7):
        work = engine.explain(85, target)
        assert engine.distance(85, target) == exact[target]
        assert work["settled"] <= (0 if access == STORED else 2 * 50)
        assert min(work["diagrams"], work["lookups"]) >= 1


@pytest.mark.parametrize("field", LeafField)
def test_a_leaf_that_points_astray_is_noticed(field):
    case = graphs.weighted(graphs.grid(8, 8), random.Random(0))
    data = built(network_for(case), api.VoronoiLayout((16,), NO_LIMIT, access=STORED))
    words = np.array(data.sections["leaf_words"])
    words[FIRST_LEAF + field] += 1 << 24
    damaged = EngineData(data.settings, {**data.sections, "leaf_words": words})
    with pytest.raises(DamagedFileError):
        api.load(damaged).check_structure()
