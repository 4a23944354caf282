"""The page in headless Chromium, against a real server."""

from contextlib import contextmanager
from urllib.parse import parse_qsl, urlencode

import pytest

from oracle_core import Graph, build
from oracle_core.demo import demo_town
from tests.oracle_core.readers.osm.maps import Map
from tests.support.browser import chromium
from tests.support.servers import running_server, wait_until

DESKTOP = {"viewport": {"width": 1280, "height": 760}}
PHONE = {"viewport": {"width": 360, "height": 640}, "is_mobile": True, "has_touch": True}
ROUTE_BLUE, MOTORWAY_ORANGE = (29, 95, 224), (221, 148, 53)
FIRST_PIECE_GREEN, FIRST_EXIT_GREEN = (186, 243, 214), (29, 165, 97)
FIRST_BAND_GREEN, ALTERNATIVE_PURPLE, CLOSED_RED = (42, 168, 118), (143, 91, 214), (92, 10, 26)

COUNT_PIXELS = """([colour, least]) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    let count = 0;
    for (let at = 0; at < data.length; at += 4) {
        count += colour.every((value, channel) => Math.abs(data[at + channel] - value) < 12);
    }
    return count >= least;
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def town(browser, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "town.oracle"
    build(demo_town()).save(path)
    with running_server(path, "--workers", "1") as server:
        yield server


@contextmanager
def visit(browser, url, **device):
    """Fails on any script error, and on any request to another host."""
    with browser.new_context(**device or DESKTOP) as context:
        page, errors, requests = context.new_page(), [], []
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda line: "Security Policy" in line.text and errors.append(line.text))
        context.on("request", lambda request: requests.append(request.url))
        page.goto(url)
        yield page
        assert errors == []
        assert {request.split("/")[2] for request in requests} == {url.split("/")[2]}


def wait_for_text(page, selector, text):
    page.locator(selector, has_text=text).wait_for()


def wait_for_colour(page, colour, pixels, present=True):
    wait_until(lambda: page.evaluate(COUNT_PIXELS, [colour, pixels]) == present)


def wait_for_route(page, server):
    """The panel shows what the service says of the two points in the form."""
    points = {"from": page.input_value("#start"), "to": page.input_value("#end")}
    answer = server.client.get("/path", params=points).json()
    minutes, seconds = divmod(int(answer["seconds"] + 0.5), 60)
    wait_for_text(page, "#figures", f"{minutes} min {seconds} s")
    kilometres = pytest.approx(answer["meters"] / 1000, abs=0.0051)
    wait_until(lambda: float(page.inner_text("dd >> nth=0").removesuffix(" km")) == kilometres)
    wait_for_text(page, "#end-street", answer["snapped"]["target"]["name"])
    assert "µs" in page.inner_text("#figures")
    wait_for_colour(page, ROUTE_BLUE, 200)
    return answer


def wait_for_marker(page, name, centre):
    def is_there():
        box = page.locator(f"#{name}-marker").bounding_box()
        return box and (box["x"] + 14, box["y"] + 14) == pytest.approx(centre, abs=2)

    wait_until(is_there)


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)
    page.mouse.up()


def test_click_drag_pan_and_zoom(browser, town):
    with visit(browser, town.url) as page:
        wait_for_colour(page, MOTORWAY_ORANGE, 1000)
        page.mouse.click(680, 500)
        page.mouse.click(950, 250)
        clicked = wait_for_route(page, town)
        drag(page, (950, 250), (1000, 450))
        dragged = wait_for_route(page, town)
        assert dragged["source"] == clicked["source"]
        assert dragged["target"][1] < clicked["target"][1]

        drag(page, (600, 300), (640, 270))
        wait_for_marker(page, "start", (720, 470))
        page.mouse.move(820, 470)
        page.mouse.wheel(0, -250)
        wait_for_marker(page, "start", (620, 470))
        page.keyboard.press("ArrowLeft")
        wait_for_marker(page, "start", (700, 470))
        page.click("#zoom-all")
        wait_for_marker(page, "start", (680, 500))

        ending = urlencode({"b": page.input_value("#end")})
        page.wait_for_url(lambda url: url.endswith(ending))
        page.reload()
        page.wait_for_selector("#figures dd")
        assert wait_for_route(page, town) == dragged


def test_the_switch_shows_the_pieces_and_exits(browser, town):
    levels = town.client.get("/explain?source=1&target=2700").json()["levels"]
    assert levels[0]["exit_vertices"]
    with visit(browser, f"{town.url}/#a=1&b=2700") as page:
        wait_for_text(page, "#work", "lookups")
        page.check("#explain")
        wait_for_colour(page, FIRST_PIECE_GREEN, 100)
        wait_for_colour(page, FIRST_EXIT_GREEN, 30)
        for row, level in zip(page.locator("#levels li").all_inner_texts(), levels, strict=True):
            assert f"piece of {level['size']:,}, {level['sites']} exits" in row
            assert " → ".join(map(str, level["exit_vertices"] or [])) in row
        page.uncheck("#explain")
        wait_for_colour(page, FIRST_PIECE_GREEN, 100, present=False)
        assert not page.is_visible("#levels")


def test_a_phone_taps_and_pinches(browser, town):
    with visit(browser, town.url, **PHONE) as page:
        wait_for_colour(page, MOTORWAY_ORANGE, 20)
        page.touchscreen.tap(130, 220)
        page.touchscreen.tap(230, 150)
        wait_for_route(page, town)
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        figures = page.locator("#figures").bounding_box()
        assert figures["y"] + figures["height"] <= 640

        screen = page.context.new_cdp_session(page)
        for kind, spread in (("touchStart", 30), ("touchMove", 45), ("touchMove", 60)):
            fingers = [{"x": 180 + side * spread, "y": 280} for side in (-1, 1)]
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        wait_for_marker(page, "start", (80, 160))


def test_mistakes_are_explained(browser, town):
    with visit(browser, f"{town.url}/#a=1&b=999999") as page:
        wait_for_text(page, "#message.error", "999999")
        page.fill("#end", "52.35, -1.25")
        page.press("#end", "Enter")
        wait_for_text(page, "#message.error", "swap")
        page.click("#random")
        wait_for_text(page, "#figures", "µs")
        assert not page.is_visible("#message")


def test_names_stay_text_and_the_page_follows_a_reload_to_a_graph_with_no_map(browser, tmp_path):
    name, path = "<i>Rua</i> & <b>Co</b>", tmp_path / "graph.oracle"
    street = Map("a---b\n    c", {"ab": f"name={name}", "bc": "oneway=yes"})
    build(street.read(tmp_path), "labels").save(path)
    large = 2**63 - 1
    served = running_server(path, "--workers", "1", env={"ORACLE_API_KEYS": "secret"})
    with served as server:
        with visit(browser, server.url) as page:
            wait_for_text(page, "#message.error", "api_key")
        places = urlencode({"a": "0.001,0", "b": ord("c")})
        with visit(browser, f"{server.url}/?api_key=secret#{places}") as page:
            wait_for_text(page, "#start-street", name)
            assert page.locator("#panel i, #panel b").count() == 0
            page.click("#swap")
            wait_for_text(page, "#message", "no route")

            bare = build(Graph.from_arcs([7, large], [large, 9], [20, 22]), "labels")
            bare.save(path)
            version = "X-Oracle-Version"
            wait_until(lambda: server.client.get("/readyz").headers[version] == bare.checksum)
            page.click("#swap")
            wait_for_text(page, "#summary", "3 vertices · 2 arcs")
            page.fill("#start", "7")
            page.fill("#end", "9")
            page.press("#end", "Enter")
            wait_for_text(page, "#path", f"7 → {large} → 9")
            assert page.inner_text("dd >> nth=0") == "42"
            assert not page.is_visible("#map")


def test_the_profile_is_chosen_on_the_page_behind_a_prefix(browser, grid, other_grid, tmp_path):
    for name, known in {"car": grid, "bike": other_grid}.items():
        (tmp_path / name).write_bytes(known.content)
    files = [f"{name}={tmp_path / name}" for name in ("car", "bike")]
    with (
        running_server(*files, "--root-path=/maps") as server,
        visit(browser, f"{server.url}/maps#a=0&b=143") as page,
    ):
        wait_for_text(page, "dd >> nth=0", f"{grid.table[0][143]:,}")
        page.select_option("#profile", "bike")
        wait_for_text(page, "dd >> nth=0", f"{other_grid.table[0][143]:,}")
        assert "/maps/?profile=bike" in page.url
        page.reload()
        wait_for_text(page, "#summary", "voronoi")
        assert page.input_value("#profile") == "bike"


def test_an_area_is_drawn_and_avoided_and_alternatives_and_isochrones_show(browser, town):
    with visit(browser, town.url) as page:
        wait_for_colour(page, MOTORWAY_ORANGE, 1000)
        assert not page.is_visible("#credit")
        page.mouse.click(680, 500)
        page.check("#reach")
        wait_for_text(page, "#levels", "Within 5 min 0 s of A")
        wait_for_colour(page, FIRST_BAND_GREEN, 100)
        page.uncheck("#reach")
        page.mouse.click(950, 250)
        direct = wait_for_route(page, town)
        page.check("#others")
        wait_for_text(page, "#levels", "Alternative 1")
        wait_for_colour(page, ALTERNATIVE_PURPLE, 100)

        page.click("#avoid")
        drag(page, (730, 280), (900, 470))
        page.wait_for_url(lambda url: "avoid=" in url)
        state = dict(parse_qsl(page.url.partition("#")[2]))
        asked = {"from": state["a"], "to": state["b"], "avoid": state["avoid"]}
        detour = town.client.get("/path", params=asked).json()["seconds"]
        assert detour > direct["seconds"]
        for _ in range(2):
            wait_for_text(page, "#figures", "{} min {} s".format(*divmod(int(detour + 0.5), 60)))
            page.reload()
        wait_for_text(page, "#avoid", "Open the area")
        page.click("#avoid")
        assert wait_for_route(page, town) == direct


def test_traffic_shows_as_it_comes_and_openstreetmap_is_credited(browser, tmp_path):
    a, b, c, path = *map(ord, "abc"), tmp_path / "graph.oracle"
    oracle = build(Map("a---b\n    c", {"ab": "", "bc": ""}).read(tmp_path), "labels")
    oracle.updated(speeds=([a], [b], [0])).save(path)
    with running_server(path) as server, visit(browser, server.url) as page:
        wait_for_text(page, "#credit", "OpenStreetMap")
        wait_for_text(page, "#traffic", "closed: 1")
        wait_for_colour(page, CLOSED_RED, 200)
        oracle.updated(speeds=([b, c], [c, b], [1, 1])).save(path)
        wait_for_text(page, "#traffic", "less than half as fast: 2")
        wait_for_colour(page, CLOSED_RED, 200, present=False)
