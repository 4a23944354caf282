"""Checks of the service's answers."""

import http.client
import json
import math
import random
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

from prometheus_client.parser import text_string_to_metric_families

from app.http.problems import Problem

VERSION = "X-Oracle-Version"


def as_json(distance):
    return None if distance == math.inf else distance


def problem_of(response, status, code):
    assert (response.status_code, response.json().get("code")) == (status, code), response.text
    assert response.headers["content-type"] == "application/problem+json"
    assert Problem.model_validate_json(response.content).status == status
    return response.json()


def metric(client, name, **labels):
    families = text_string_to_metric_families(client.get("/metrics").text)
    samples = [sample for family in families for sample in family.samples if sample.name == name]
    return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())


@contextmanager
def checked_load(port, *maps, clients=4):
    """Asks until the block ends, and never retries. Each answer must be right for its version.

    Yields a count of answers by version.
    """
    tables = {known.oracle.checksum: known.table for known in maps}
    answered, done = Counter(), threading.Event()

    def ask(seed):
        rng = random.Random(seed)
        with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
            while not done.wait(0.002):
                answered[_ask_once(connection, rng, tables)] += 1

    with ThreadPoolExecutor(clients) as threads:
        running = [threads.submit(ask, seed) for seed in range(clients)]
        try:
            yield answered
        finally:
            done.set()
            for asking in running:
                asking.result()


def _ask_once(connection, rng, tables):
    """One pair on the event loop, or a table large enough for a thread."""
    single = rng.random() < 0.8
    sources, targets = (rng.choices(range(145), k=1 if single else 20) for _ in range(2))
    if single:
        connection.request("GET", f"/distance?source={sources[0]}&target={targets[0]}")
    else:
        connection.request("POST", "/matrix", json.dumps({"sources": sources, "targets": targets}))
    response = connection.getresponse()
    answer, version = json.loads(response.read()), response.getheader(VERSION)
    assert response.status == 200, answer
    found = [[answer["distance"]]] if single else answer["distances"]
    assert found == [[as_json(tables[version][s][t]) for t in targets] for s in sources]
    return version
