"""Leaflet Routing Machine in a real browser, with only its URL changed."""

import shutil
import subprocess
from pathlib import Path
from urllib.parse import urlencode

import numpy as np
import pytest

from tests.support.browser import chromium
from tests.support.environment import lacking

START, VIA, END = [-1.27, 52.345], [-1.25, 52.351], [-1.228, 52.358]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    if not shutil.which("npm"):
        lacking("needs npm, to install Leaflet Routing Machine")
    folder = tmp_path_factory.mktemp("leaflet")
    shutil.copytree(Path(__file__).with_name("leaflet"), folder, dirs_exist_ok=True)
    install = ["npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline"]
    subprocess.run(install, cwd=folder, check=True)
    return folder


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser, site, demo_server):
    page, errors = browser.new_page(), []
    page.on("pageerror", errors.append)
    server = urlencode({"server": demo_server.url.rstrip("/")})
    page.goto(f"{(site / 'index.html').as_uri()}?{server}")
    yield page
    page.close()
    assert errors == []


def _route(page, points):
    return page.evaluate("points => routeThrough(points)", points)


def _without_repeats(points):
    points = np.asarray(points)
    return points[np.append(True, np.abs(np.diff(points, axis=0)).max(axis=1) > 0)]


def test_the_line_is_drawn_from_the_steps(page, demo):
    found, expected = _route(page, [START, END]), demo.geo.route(START, END)
    line = _without_repeats(expected.geometry.round(5))
    assert _without_repeats(found["line"]) == pytest.approx(line, abs=1.1e-5)
    assert found["summary"]["totalDistance"] == pytest.approx(expected.meters, abs=0.051)
    assert found["summary"]["totalTime"] == pytest.approx(expected.seconds, abs=0.051)
    assert page.locator("path[stroke=red]").last.get_attribute("d").count("L") > 3

    rows = page.locator(".leaflet-routing-alt").first.locator("tr").all_inner_texts()
    assert len(rows) == len(found["instructions"]) > 3
    assert "Head" in rows[0]
    assert "You have arrived at your destination" in rows[-1]
    assert not any("undefined" in row or "{" in row for row in rows)
    assert any(step["road"] and step["road"] in step["text"] for step in found["instructions"])


def test_a_second_route_with_a_stop_sends_the_hints_back(page):
    _route(page, [START, END])
    kinds = [step["type"] for step in _route(page, [START, VIA, END])["instructions"]]
    assert (kinds.count("WaypointReached"), kinds[-1]) == (1, "DestinationReached")


def test_a_refusal_can_be_read_across_origins(page):
    assert "NoSegment" in _route(page, [START, END[::-1]])["error"]
