"""A load test that checks its answers: `locust --host http://localhost:8000`.

It needs no knowledge of the map. It asks the server for sample vertices and points, and for the
table between each kind. Every later answer must equal its cell.
"""

import os
import random

from locust import FastHttpUser, task

SAMPLE = 200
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


class Router(FastHttpUser):
    """Asks as fast as it is answered, so the number of users is the number of open requests."""

    default_headers = {"X-API-Key": KEYS[0]} if KEYS else {}
    known = ()  # shared by the users of a process, and learnt again when the map changes

    def places(self):
        if not Router.known:
            Router.known = self.learn()
        return random.choice(Router.known)

    def learn(self):
        response = self.client.get(f"/sample?count={SAMPLE}", name="(set-up)")
        response.raise_for_status()
        sample = response.json()
        known = [Places(self, "ids", sample["vertices"])]
        if sample["points"]:
            known.append(Places(self, "points", sample["points"]))
        return known

    def ask(self, places, method, route, is_right, **request):
        name = f"{route} ({places.kind})"
        send = self.client.request
        with send(method, route, name=name, catch_response=True, **request) as response:
            version = (response.headers or {}).get(VERSION, places.version)
            if version != places.version and response.status_code < 500:
                Router.known = ()
                response.success()
            elif response.status_code != 200:
                response.failure(f"status {response.status_code}")
            elif not is_right(response.json()):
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

        ends = {"sources": sources, "targets": targets}
        body = {name: [places.places[end] for end in chosen] for name, chosen in ends.items()}
        self.ask(places, "POST", "/matrix", is_right, json=body)
