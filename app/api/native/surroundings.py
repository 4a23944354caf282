"""The routes for what lies near: the closest targets, and isochrones."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.api.native import responses
from app.api.native.bodies import BODY_ERRORS, Body, answer_body, takes
from app.api.native.closures import ClosuresQuery, closes_roads
from app.api.native.many import respell_ids
from app.api.native.pair_answers import Stop, geo_of
from app.api.native.requests import ClosestBody, IsochroneQuery
from app.api.native.single import PLACE_ERRORS
from app.http.context import context_of
from app.http.encoding import json_response, table_json, to_json
from app.http.problems import documented
from oracle_core import Oracle
from oracle_core.geo import Closest

router = APIRouter(tags=["queries"])


@router.post(
    "/closest",
    response_model=responses.ClosestTargets,
    responses=documented(*PLACE_ERRORS, *BODY_ERRORS),
    openapi_extra=takes(ClosestBody, sources=[1, 2], targets=[3, 4, 5], k=2),
)
async def closest(request: Request, query: Annotated[ClosuresQuery, Query()]) -> Response:
    """The `k` closest targets of each source."""
    context = context_of(request)

    def answer(body: Body) -> bytes:
        sources = body.length("sources")
        context.limits.check("max_closest_pairs", sources * body.length("targets"))
        asked = body.parse(ClosestBody)
        context.limits.check("max_cells", sources * asked.k)
        found = _closest(context.oracle, asked, query)
        return to_json({"indices": found.indices, "distances": table_json(found.distances)})

    return json_response(await answer_body(request, answer))


@router.get("/isochrone", response_model=responses.Isochrones, responses=documented(*PLACE_ERRORS))
async def isochrone(request: Request, query: Annotated[IsochroneQuery, Query()]) -> Response:
    """For each limit, the area that a place reaches within it, or from which it is reached."""
    context = context_of(request)
    context.limits.check("max_isochrones", query.limits.count(",") + 1)

    def answer() -> bytes:
        oracle, (end, inbound) = context.oracle, query.centre()
        geo = geo_of(oracle, query)
        place = end.snap(geo) if isinstance(end, Stop) else oracle.ids.parse(end)
        return to_json(geo.isochrones(place, query.numbers(), inbound=inbound))

    return json_response(await context.compute(answer))


def _closest(oracle: Oracle, body: ClosestBody, query: ClosuresQuery) -> Closest:
    asked = (body.sources, body.targets, body.k, body.cutoff)
    if not (respell_ids(oracle, body.sources, body.targets) or closes_roads(query, body)):
        return oracle.closest(*asked)
    geo = geo_of(oracle, query, body)
    return geo.closest(*asked, radius=body.radius, strict=body.strict, far=body.far)
