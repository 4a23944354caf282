"""Small files that were once misread, from the command line to their right values."""

import json
import shlex
from pathlib import Path

import pytest

from app.cli.main import main

FOLDER = Path(__file__).with_name("understood")
A, B = "0,0", "0.001,0"
ONE_WAY = {f"{B} {A}": 333.585, f"{A} {B}": 111.195}
AGAINST = {"2 1": 100, "1 3": 200}

DISTANCES = {
    "aequilibrae-direction/links.csv": AGAINST,
    "osmnx-geopackage-csv/edges.csv": AGAINST,
    "osm4routing-directions/edges.csv --mode car": AGAINST,
    "osm4routing-directions/edges.csv --mode foot": {"3 1": 50},
    "osm2po-sentinel/ways.csv --weight km": {"2 1": 2, "4 3": None},
    "osm2po-sentinel/ways.csv --weight cost": {"2 1": 0.04, "4 3": None},
    "ignored-columns/direction.csv": {"b a": 1, "c b": 2, "b c": None},
    "ignored-columns/revlen.csv": {"b a": 5},
    "ignored-columns/twoway.csv": {"b a": 1, "c b": None},
    "ignored-columns/xy.csv": {"8.5,47.3 8.6,47.4": 1},
    "city-direction-field/coded.geojson": ONE_WAY,
    "city-direction-field/roads.geojson": ONE_WAY,
    "geojson-osm-roundabout/roads.geojson": ONE_WAY,
    "geojson-other-tags/roads.geojson": ONE_WAY,
    "overture-one-way/roads.geojson": ONE_WAY,
    "geojson-directed-links/roads.geojson --directed": ONE_WAY,
    "snap-edge-list/roads.txt": {"2 0": 2},
    "geojson-near-miss/roads.geojson": {f"{A} 0.002,0": 222.39},
    "geojson-near-miss/roads.geojson --tolerance 0": {f"{A} 0.002,0": 444.78},
    "geojson-t-junction/roads.geojson": {"0.002,0 0.001,0.001": 222.39},
    "geojson-levels/roads.geojson": {"-0.001,0 0,0.001": 444.78},
    "web-mercator/roads.geojson": {"0 1": 998.9},
    "geojson-node-ids/roads.geojson --source source --target target": {"0 1": 333.585},
    "gmns-mixed-modes --mode car": {"1 3": 200},
    "gmns-mixed-modes": {"1 3": 50},
    "negative-cost/edges.csv": {"1 3": 4},
    "negative-cost/length.csv": {"1 3": 4},
    "negative-cost/edges.csv --negative absent": {"1 3": 10},
    "negative-cost/length.csv --negative absent": {"1 3": 10},
    "csv-geometry-only/streets.csv": {f"{A} 0.001,0.001": 222.39},
    "unfair-refusals/edges.csv --coordinates unfair-refusals/nodes.csv": {"8.501,47.301 A1": 12.5},
}
REPORTS = {
    "aequilibrae-direction/links.csv": ["by 'direction'; 1 of 3 edges are one-way (33.3%)"],
    "geojson-near-miss/roads.geojson": ["1 join", "0 near misses"],
    "geojson-node-ids/roads.geojson": ["numbered afresh", "--source 'source' --target 'target'"],
    "gmns-mixed-modes": ["modes are mixed", "--mode"],
    "negative-cost/edges.csv": ["--negative absent"],
    "negative-cost/length.csv": ["--negative absent"],
    "web-mercator/roads.geojson": ["EPSG:3857", "on the ground"],
    "weight-not-named/edges.csv": ["weight 'time'", "'d', 'd_weighted', 'time_weighted'"],
}


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(FOLDER)

    def command(line, status=0):
        found = main(shlex.split(line.replace("ORACLE", shlex.quote(str(tmp_path / "a.oracle")))))
        printed = capsys.readouterr()
        assert found == status, printed
        return printed.out if line.startswith("query") else "".join(printed)

    return command


@pytest.mark.parametrize("arguments", DISTANCES)
def test_distances(run, arguments):
    run(f"build {arguments} -o ORACLE --engine labels")
    for pair, expected in DISTANCES[arguments].items():
        found = json.loads(run(f"query ORACLE {pair}"))["distance"]
        assert found == (expected and pytest.approx(expected, rel=1e-4)), pair


@pytest.mark.parametrize("arguments", REPORTS)
def test_the_build_and_info_say_how_the_file_was_understood(run, arguments):
    for report in run(f"build {arguments} -o ORACLE --engine labels"), run("info ORACLE"):
        assert [words for words in REPORTS[arguments] if words not in report] == [], report


def test_directions_that_differ_by_mode_need_one(run):
    assert "--mode foot or car or bike" in run(
        "build osm4routing-directions/edges.csv -o ORACLE", 1
    )


def test_a_path_names_the_cheaper_of_two_parallel_edges(run):
    run("build parallel-edge-id/edges.csv -o ORACLE --engine labels")
    assert json.loads(run("query ORACLE 1 2 --path"))["edges"] == [8]
