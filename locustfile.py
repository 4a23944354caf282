"""A load test that checks its answers: `locust --host http://localhost:8000`.

It needs no knowledge of the map. It asks the server for sample vertices and points, and for the
table between each kind. Every later answer must equal its cell.
"""

import math
import os
import random
import struct
from itertools import pairwise

from gevent.lock import Semaphore
from locust import FastHttpUser, task

SAMPLE = 200
NPY = "application/x-npy"
VERSION = "X-Oracle-Version"
KEYS = os.environ.get("ORACLE_API_KEYS", "").replace(",", " ").split()


class Places:
    """Ids or points, with the distances between them."""

    def __init__(self, user, kind, places):
        self.kind, self.places = kind, places
        body = {"sources": places, "targets": places}
        response = user.client.post("/matrix", json=body, name="(set-up)")
        response.raise_for_status()
        self.table, self.version = response.json()["distances"], response.headers[VERSION]

    def pick(self, count):
        return random.choices(range(len(self.places)), k=count)

    def query(self, source, target):
        if self.kind == "ids":
            return {"source": self.places[source], "target": self.places[target]}
        ends = (",".join(map(str, self.places[end])) for end in (source, target))
        return dict(zip(("from", "to"), ends, strict=True))

    def body(self, sources, targets, **options):
        ends = {"sources": sources, "targets": targets}
        return {
            name: [self.places[end] for end in chosen] for name, chosen in ends.items()
        } | options


def is_inside(point, rings):
    """Whether a ray from the point crosses the rings an odd number of times."""
    x, y = point
    sides = (side for ring in rings for side in pairwise(ring))
    crossed = ((a, b) for a, b in sides if (a[1] > y) != (b[1] > y))
    return sum(a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]) > x for a, b in crossed) % 2 == 1


class Router(FastHttpUser):
    """Asks as fast as it is answered, so the number of users is the number of open requests."""

    default_headers = {"X-API-Key": KEYS[0]} if KEYS else {}
    known = ()  # shared by the users of a process, and learnt again when the map changes
    learning = Semaphore()

    def places(self):
        with Router.learning:  # one user asks for all, since updates may come every second
            Router.known = known = Router.known or self.learn()
        return random.choice(known)

    def learn(self):
        response = self.client.get(f"/sample?count={SAMPLE}", name="(set-up)")
        response.raise_for_status()
        sample = response.json()
        known = [Places(self, "ids", sample["vertices"])]
        if sample["points"]:
            known.append(Places(self, "points", sample["points"]))
        return known

    def ask(self, places, method, route, is_right, variant=None, **request):
        name = f"{route} ({', '.join(filter(None, [places.kind, variant]))})"
        send = self.client.request
        with send(method, route, name=name, catch_response=True, **request) as response:
            version = (response.headers or {}).get(VERSION, places.version)
            if version != places.version and response.status_code < 500:
                Router.known = () if places in Router.known else Router.known
                response.success()
            elif response.status_code != 200:
                response.failure(f"status {response.status_code}")
            elif not is_right(response.content if variant == "binary" else response.json()):
                response.failure("wrong answer")

    @task(70)
    def distance(self):
        places = self.places()
        source, target = places.pick(2)

        def is_right(answer):
            return answer["distance"] == places.table[source][target]

        self.ask(places, "GET", "/distance", is_right, params=places.query(source, target))

    @task(22)
    def path(self):
        places = self.places()
        source, target = places.pick(2)
        expected = places.table[source][target]

        def is_right(answer):
            path, ends = answer["path"], [places.places[source], places.places[target]]
            if answer["distance"] != expected or (path is None) != (expected is None):
                return False
            return path is None or places.kind == "points" or [path[0], path[-1]] == ends

        self.ask(places, "GET", "/path", is_right, params=places.query(source, target))

    @task(3)
    def batch(self):
        places = self.places()
        pairs = [places.pick(2) for _ in range(100)]

        def is_right(answer):
            return answer["distances"] == [places.table[s][t] for s, t in pairs]

        body = {"pairs": [[places.places[end] for end in pair] for pair in pairs]}
        self.ask(places, "POST", "/distance", is_right, json=body)

    @task(5)
    def matrix(self):
        places = self.places()
        size = random.choice([5, 10, 10, 25, 25, 100])
        sources, targets = places.pick(size), places.pick(size)

        def is_right(answer):
            return answer["distances"] == [[places.table[s][t] for t in targets] for s in sources]

        self.ask(places, "POST", "/matrix", is_right, json=places.body(sources, targets))

    @task(1)
    def binary_matrix(self):
        places = self.places()
        sources, targets = places.pick(100), places.pick(100)
        cells = [places.table[s][t] for s in sources for t in targets]
        packed = struct.pack(f"<{len(cells)}d", *(math.inf if c is None else c for c in cells))

        def is_right(content):
            return content.endswith(packed)

        request = {"json": places.body(sources, targets), "headers": {"Accept": NPY}}
        self.ask(places, "POST", "/matrix", is_right, "binary", **request)

    @task(2)
    def closest(self):
        places = self.places()
        sources, targets = places.pick(25), places.pick(100)

        def is_right(answer):
            rows = ([places.table[s][t] for t in targets] for s in sources)
            ranked = (sorted(cell for cell in row if cell is not None) for row in rows)
            return answer["distances"] == [[*row, None, None, None][:3] for row in ranked]

        self.ask(places, "POST", "/closest", is_right, json=places.body(sources, targets, k=3))

    @task(1)
    def detour(self):
        """Round a box on the way: never shorter than the table says, and never through the box."""
        places = self.places()
        source, target = places.pick(2)
        if places.kind != "points" or not places.table[source][target]:
            return
        start, end = places.places[source], places.places[target]
        reach = max(abs(a - b) for a, b in zip(start, end, strict=True)) / 20
        x, y = ((a + b) / 2 for a, b in zip(start, end, strict=True))

        def is_right(answer):
            if answer["distance"] is None:
                return True
            line = answer["geometry"]["coordinates"]
            inside = any(abs(a - x) < reach and abs(b - y) < reach for a, b in line)
            snaps = answer["snapped"].values()
            moved = any(snap["offset"] > 0.01 for snap in snaps)  # its own edge was closed
            return not inside and (moved or answer["distance"] >= places.table[source][target])

        box = ",".join(map(str, (x - reach, y - reach, x + reach, y + reach)))
        params = places.query(source, target) | {"avoid": box}
        self.ask(places, "GET", "/path", is_right, "avoid", params=params)

    @task(1)
    def alternatives(self):
        places = self.places()
        source, target = places.pick(2)
        best = places.table[source][target]

        def is_right(answer):
            others = [other["distance"] for other in answer["alternatives"]]
            return answer["distance"] == best and all(best <= d <= best * 4 / 3 for d in others)

        params = places.query(source, target) | {"alternatives": 2}
        self.ask(places, "GET", "/path", is_right, "alternatives", params=params)

    @task(1)
    def isochrone(self):
        """As far as the tenth closest of the sample, all ten of which must be inside."""
        places = self.places()
        if places.kind != "points":
            return
        (source,) = places.pick(1)
        reached = sorted((d, t) for t, d in enumerate(places.table[source]) if d is not None)[:10]

        def is_right(answer):
            (feature,) = answer["features"]
            rings = [ring for polygon in feature["geometry"]["coordinates"] for ring in polygon]
            return all(is_inside(places.places[target], rings) for _, target in reached)

        params = {"from": places.query(source, source)["from"], "limits": max(reached[-1][0], 0)}
        self.ask(places, "GET", "/isochrone", is_right, params=params)

    @task(1)
    def trip(self):
        places = self.places()
        stops = places.pick(10)
        legs = [places.table[source][target] for source in stops for target in stops]
        if places.kind != "points" or None in legs:
            return

        def is_right(answer):
            positions = [waypoint["waypoint_index"] for waypoint in answer["waypoints"]]
            order = [stop for _, stop in sorted(zip(positions, stops, strict=True))]
            weight = sum(places.table[order[at - 1]][order[at]] for at in range(len(order)))
            return abs(answer["trips"][0]["weight"] - weight) <= 0.051 * len(order)

        body = {"coordinates": [places.places[stop] for stop in stops], "overview": "false"}
        self.ask(places, "POST", "/trip/v1/driving", is_right, json=body)

    @task(1)
    def match(self):
        """A trace along a route's own line must be matched to a route about as long."""
        places = self.places()
        source, target = places.pick(2)
        if places.kind != "points" or not places.table[source][target]:
            return
        body = {"coordinates": [places.places[source], places.places[target]], "overview": "full"}
        body["geometries"] = "geojson"
        found = self.client.post("/route/v1/driving", json=body, name="(set-up)").json()
        if found.get("code") != "Ok":
            return
        (route,) = found["routes"]
        line = route["geometry"]["coordinates"]

        def is_right(answer):
            length = sum(matching["distance"] for matching in answer["matchings"])
            return abs(length - route["distance"]) <= 0.1 * route["distance"] + 30

        trace = [*line[: -1 : 1 + len(line) // 100], line[-1]]
        self.ask(places, "POST", "/match/v1/driving", is_right, json={"coordinates": trace})
