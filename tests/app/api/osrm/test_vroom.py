"""A vehicle routing solver that asks OSRM for its matrices, with only its address changed."""

import pytest
import vroom

DEPOT = (-1.27, 52.345)
JOBS = [(-1.25, 52.351), (-1.228, 52.358), (-1.26, 52.356), (-1.24, 52.346), (-1.235, 52.352)]


def test_its_best_round_is_the_oracles_tour(demo_server, demo):
    problem = vroom.Input(servers={"car": demo_server.url.removeprefix("http://").rstrip("/")})
    depot = vroom.LocationCoordinates(DEPOT)
    problem.add_vehicle(vroom.Vehicle(1, start=depot, end=depot))
    for number, place in enumerate(JOBS, 1):
        problem.add_job(vroom.Job(number, location=vroom.LocationCoordinates(place)))
    summary = problem.solve(exploration_level=5, nb_threads=1).summary
    assert summary.unassigned == 0
    # It rounds each leg to a whole second.
    assert summary.duration == pytest.approx(demo.geo.tour([DEPOT, *JOBS]).distance, abs=3.5)
