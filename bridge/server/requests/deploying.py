"""Solving, deploying, and going back."""

import asyncio
import json
import time
from typing import Annotated, Any

from pydantic import Field
from pydantic_core import to_json

from bridge.messages import Coordinate, Count, Request
from bridge.protocol import Message, Refusal
from bridge.server.peer import Parcel, log, post_to
from bridge.server.requests.desk import COMMANDERS, READERS, Desk, handles
from bridge.server.storage.store import NewRevision
from solver.formats.deployment import Deployment
from solver.formats.scenario import Scenario
from solver.formats.validation import validate
from solver.formats.values import Label


class Solve(Request):
    scenario: dict[str, Any] | None = None
    options: dict[str, Any] = Field(default_factory=dict)


class Deploy(Solve):
    deployment: dict[str, Any] | None = None
    revision: Count | None = None
    now: bool = False
    once: Label | None = None


@handles("solve", Solve, COMMANDERS)
async def solve(desk: Desk, order: Solve) -> Message:
    return await desk.run(order, {"job": "solve", "scenario": order.scenario, "options": order.options})


@handles("deploy", Deploy, COMMANDERS)
async def deploy(desk: Desk, order: Deploy) -> Message:
    revision = desk.services.archive.revision_made_by(desk.exercise, order.once)
    if revision is None:
        prepared = await _prepare(desk, order)
        # Once the revision is being stored, the games must hear of it even if the commander has gone.
        revision = await asyncio.shield(_publish(desk, *prepared))
    return {key: value for key, value in desk.room.deployment(revision).message.items() if key != "type"}


async def _prepare(desk: Desk, order: Deploy) -> tuple[Message, NewRevision]:
    deployment, scenario = order.deployment, order.scenario
    if order.revision is not None:
        earlier = await one_revision(desk, Revision(revision=order.revision))
        deployment, scenario = earlier["deployment"], earlier["scenario"]
    elif deployment is None and scenario is None:
        raise Refusal("malformed", "A deploy needs either a scenario or a deployment.")
    elif deployment is None:
        deployment = (await solve(desk, order))["deployment"]

    def checked() -> tuple[Message, NewRevision]:
        source = None if scenario is None else json.dumps(validate(Scenario, scenario, "scenario").to_dict())
        data = validate(Deployment, deployment, "deployment").to_dict()
        summary = json.dumps({"name": data["name"], "coverage": data["coverage"], "sensors": len(data["sensors"])})
        return data, NewRevision(order.now, time.time(), order.once, summary, to_json(data).decode(), source)

    return await asyncio.to_thread(checked)


async def _publish(desk: Desk, deployment: Message, row: NewRevision) -> int:
    with desk.services.room(desk.exercise) as room:
        revision, new = await desk.services.recorder.write(lambda store: store.add_revision(desk.exercise, row))
        if not new:
            return revision
        room.announce({"revision": revision, "now": row.now, "created": row.created, "deployment": deployment})
    desk.services.metrics.revisions.inc()
    if desk.exercise in desk.services.keepers:
        desk.services.tasking(desk.exercise).stir()
    log.info("Revision %d is current in the exercise '%s'.", revision, desk.exercise)
    return revision


@handles("revisions", Request, READERS)
async def revisions(desk: Desk, order: Request) -> Message:
    return {"revisions": desk.services.archive.revisions(desk.exercise)}


class Revision(Request):
    revision: Count


@handles("revision", Revision, READERS)
async def one_revision(desk: Desk, order: Revision) -> Message:
    archive = desk.services.archive
    if not 1 <= order.revision <= (archive.newest_revision(desk.exercise) or 0):
        raise Refusal("bad-input", f"The exercise '{desk.exercise}' has no revision {order.revision}.")
    return archive.revision(desk.exercise, order.revision) | {
        "scenario": archive.scenario(desk.exercise, order.revision)
    }


class Route(Request):
    deployment: dict[str, Any]
    start: Any
    goal: Any


@handles("route", Route, READERS)
async def route(desk: Desk, order: Route) -> Message:
    return await desk.run(
        order, {"job": "route", "deployment": order.deployment, "start": order.start, "goal": order.goal}
    )


class Sneak(Request):
    points: Annotated[list[Annotated[list[Coordinate], Field(min_length=2, max_length=2)]], Field(max_length=10_000)]


@handles("sneak", Sneak, COMMANDERS)
async def sneak(desk: Desk, order: Sneak) -> Message:
    arenas = [peer for peer in desk.room.games.values() if "sneak" in peer.wants]
    post_to(arenas, Parcel({"type": "sneak", "points": order.points}))
    return {"games": len(arenas)}
