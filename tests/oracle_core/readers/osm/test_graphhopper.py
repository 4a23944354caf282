"""Route lengths on real extracts, beside those that GraphHopper's tests expect."""

import csv
from functools import cache

import pytest

from oracle_core import build, read_graph
from tests.support.shared_data import data_file


@cache
def oracle_for(extract, profile, metric):
    graph = read_graph(data_file(f"osm/{extract}"), profile=profile, metric=metric)
    return build(graph, engine="labels")


def our_meters(row):
    metric = "time" if "fastest" in row["profile"] else "length"
    oracle = oracle_for(row["extract"], "foot" if row["profile"] == "foot" else "car", metric)
    start, end = ((float(row[f"lon{n}"]), float(row[f"lat{n}"])) for n in "12")
    return oracle.geo.trip(start, end).meters


@pytest.mark.parametrize("number", range(18))
def test_lengths_agree(number):
    with data_file("osm/graphhopper-lengths.tsv").open() as file:
        row = list(csv.DictReader(file, delimiter="\t"))[number]
    assert our_meters(row) == pytest.approx(float(row["metres"]), rel=0.03, abs=10)
