import json
from pathlib import Path

import pytest

from app.cli.main import main
from tests.oracle_core.geo.maps import Road, on_earth, town_of

PLACES = {1: (0, 0), 2: (400, 0), 3: (400, 400)}
TRACE = [on_earth(point) for point in ((100, 6), (300, 5), (404, 100), (402, 300))]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    town_of(PLACES, [Road(1, 2), Road(2, 3)]).save("town.oracle")
    rows = [f'"a, ""b""",{20 * at},{x},{y}\n' for at, (x, y) in enumerate(TRACE)]
    Path("traces.csv").write_text("".join(["trace,time,lon,lat\n", *rows, "lost,0,14,53\n"]))
    points = "".join(f'<trkpt lon="{x}" lat="{y}"/>' for x, y in TRACE)
    Path("trace.gpx").write_text(f"<gpx><trk><trkseg>{points}</trkseg></trk></gpx>")


def test_a_table_gives_a_feature_for_each_stretch_and_each_lost_trace(capsys):
    assert main(["match", "town.oracle", "traces.csv", "-o", "out.geojson"]) == 0
    found, lost = json.loads(Path("out.geojson").read_text())["features"]
    corners = [list(on_earth(point)) for point in ((100, 0), (400, 0), (400, 300))]
    assert found["geometry"] == {"type": "LineString", "coordinates": corners}
    expected = {"trace": 'a, "b"', "path": [1, 2, 3], "points": 4, "last_point": 3}
    assert expected.items() <= found["properties"].items()
    assert found["properties"]["seconds"] == pytest.approx(60, abs=0.01)
    assert (lost["geometry"], lost["properties"]["trace"]) == (None, "lost")
    assert "traces not matched: 1, points: 5, points left out: 1" in capsys.readouterr().err


def test_gpx_goes_to_standard_output(capsys):
    assert main(["match", "town.oracle", "trace.gpx", "--ids", "text", "--accuracy", "9"]) == 0
    (feature,) = json.loads(capsys.readouterr().out)["features"]
    assert feature["properties"]["path"] == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--points lat,lon", "traces.csv, line 2: the point 52.0"),
        ("--accuracy 0", "above 0"),
        ("--time hour", "--time names 'hour'"),
        ("-o traces.csv", "would replace an input"),
    ],
)
def test_a_mistake_leaves_the_output_as_it_was(capsys, options, cause):
    Path("out.geojson").write_text("before")
    assert main(f"match town.oracle traces.csv -o out.geojson {options}".split()) == 1
    assert cause in capsys.readouterr().err
    assert Path("out.geojson").read_text() == "before"
