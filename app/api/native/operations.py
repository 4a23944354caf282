"""The routes for operators: description, probes and metrics."""

from contextlib import suppress
from typing import Annotated

import numpy as np
from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import PlainTextResponse

from app.api.native.pair_answers import answer_json
from app.api.native.requests import IdStyle
from app.api.native.responses import Info, Sample, Status
from app.http.context import context_of
from app.http.encoding import json_response, to_json
from oracle_core import Oracle
from oracle_core.geo import PointError
from oracle_core.support.checkpoints import checkpoint

PROBES = ("/healthz", "/readyz")

router = APIRouter(tags=["operations"])


@router.get("/info", response_model=Info)
async def info(request: Request) -> Response:
    """What is being served."""
    return json_response(to_json(context_of(request).oracle.info()))


@router.get("/sample", response_model=Sample)
async def sample(
    request: Request, count: Annotated[int, Query(ge=1, le=1000)] = 10, ids: IdStyle = None
) -> Response:
    """Places to try, from all over the graph. One file always gives the same ones."""
    context = context_of(request)
    return json_response(await context.compute(lambda: _sample(context.oracle, count, ids)))


@router.get("/healthz", response_model=Status)
async def health() -> Response:
    """Whether the worker answers at all."""
    return json_response(b'{"status":"alive"}')


@router.get("/readyz", response_model=Status)
async def readiness(request: Request) -> Response:
    """Whether every oracle, or the one named, is verified and loaded, with its kernels warm."""
    context = context_of(request)
    for profile in [context.profile] if context.profile_word else context.service.versions:
        context.hold(profile)
    return json_response(b'{"status":"ready"}')


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(request: Request) -> Response:
    """Prometheus metrics, summed over all workers."""
    service = context_of(request).service
    await service.loop_budget.own_turn()
    loaded = {name: version.oracle.info() for name, version in service.versions.items() if version}
    labels = {
        profile: {name: str(facts[name]) for name in ("checksum", "engine", "unit")}
        for profile, facts in loaded.items()
    }
    return Response(service.metrics.exposition(labels), media_type="text/plain; version=0.0.4")


def _sample(oracle: Oracle, count: int, ids: str | None) -> bytes:
    total, geo = len(oracle.ids), oracle.geo
    chosen = np.random.default_rng(0).choice(total, min(count, total), replace=False)
    vertices, points = oracle.ids.names(chosen.astype(np.int32)), []
    if geo is not None:
        for location in geo.locations(vertices):
            checkpoint()
            with suppress(PointError):  # a vertex may have no edge near it
                between = geo.locations(geo.snap(location).edge).mean(axis=0)
                points.append(geo.snap(between).location)
    return answer_json({"vertices": vertices, "points": points}, ids)
