"""The JSON API, `/healthz` and `/metrics`."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict
from functools import cached_property
from inspect import Parameter, Signature
from typing import Annotated, Any, assert_never

from fastapi import Depends, Path
from fastapi.routing import APIRoute
from pydantic import BaseModel
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response

from scourwatch.actions.definition import AlertAction, Definition, MonitorAction, Selection
from scourwatch.actions.registry import ACTIONS
from scourwatch.console import api_description as models
from scourwatch.console import bodies, cap, geojson, metrics
from scourwatch.console.api_requests import ActionId, ApiRoute, Limit, Moment, Points, body_model
from scourwatch.console.auth.context import guard_json, own_address
from scourwatch.console.backend import Backend
from scourwatch.errors import InputError, Unavailable
from scourwatch.formatting import iso_time
from scourwatch.monitor.records import SensorStatus
from scourwatch.network.model import Network
from scourwatch.reports.status import unwatched

Json = dict[str, Any]
_DAY = 86400


class GeoJsonResponse(JSONResponse):
    """The type of the GeoJSON route's answer, for its description."""

    media_type = geojson.GEOJSON_TYPE


def api_routes(backend: Backend) -> list[APIRoute]:
    """Every route that is meant for programs."""
    api, list_of = Api(backend), models.list_of
    failing = {"description": "A thread has died, or decisions have stalled"}
    return [
        _get(
            "/healthz",
            api.health,
            models.HEALTH,
            responses={503: {**failing, "model": models.HEALTH}},
            openapi_extra={"security": []},
        ),
        _get("/metrics", api.metrics, None, response_class=PlainTextResponse),
        _get("/openapi.json", api.description, Json),
        _get("/api/bridges", api.bridges, list_of(models.ASSESSMENT), responses=_TAGGED),
        _get(
            "/api/bridges.geojson",
            api.bridges_geojson,
            models.FEATURES,
            responses=_TAGGED,
            response_class=GeoJsonResponse,
        ),
        _get_xml("/api/cap", api.cap_feed, cap.ATOM_TYPE, _TAGGED),
        _get_xml("/api/cap/{message}", api.cap_message, cap.CAP_TYPE, _READ_ERRORS),
        _get("/api/bridges/{bridge}", api.bridge, models.BRIDGE),
        _get("/api/bridges/{bridge}/history", api.history, list_of(models.POINT)),
        _get("/api/alerts", api.alerts, list_of(models.JOURNALLED_ALERT)),
        _get("/api/actions", api.actions, list_of(models.ACTION)),
        *(_post(api, action) for action in ACTIONS),
        *(_post_many(api, action) for action in ACTIONS if isinstance(action, AlertAction)),
    ]


class Api:
    """The API's handlers. FastAPI runs those that are not `async` on a worker thread.

    A GET handler's name is its public `operationId`, and its docstring is its description.
    """

    def __init__(self, backend: Backend) -> None:
        self.backend = backend
        self._bodies: dict[str, tuple[str, bytes]] = {}
        """By media type: the latest ETag, and its body."""

    async def health(self) -> Response:
        """Whether the process is at work. It says nothing of the river."""
        condition = self.backend.condition()
        return JSONResponse(condition.record(), 200 if condition.healthy else 503)

    def metrics(self) -> Response:
        """Gauges, in Prometheus's text format."""
        body = bodies.encoded(metrics.exposition(self.backend))
        return Response(body, media_type=metrics.CONTENT_TYPE)

    def description(self) -> Response:
        """This description."""
        return JSONResponse(self._description)

    def bridges(self, request: Request) -> Response:
        """Each bridge's latest assessment."""
        return self._every_bridge(
            request, "application/json", lambda _, each: bodies.json_array(each)
        )

    def bridges_geojson(self, request: Request) -> Response:
        """A Point feature for each bridge that has a place, with its assessment as properties."""
        return self._every_bridge(request, geojson.GEOJSON_TYPE, geojson.feature_collection)

    def cap_feed(self, request: Request) -> Response:
        """An Atom feed of CAP 1.2 messages about closures, newest first."""
        now, address = self.backend.now(), f"{own_address(request)}/api/cap"
        if not self.backend.condition().healthy:
            raise Unavailable("scourwatch has stopped deciding, so a closure may be missing")
        sender, messages = self.backend.closure_messages(now - cap.ENDED_LISTED_S)
        contents = " ".join([sender, address, *(each.id for each in messages)])
        version = hashlib.sha256(contents.encode()).hexdigest()[:24]
        return self._tagged(
            request, cap.ATOM_TYPE, version, lambda: [cap.feed(messages, sender, address, now)]
        )

    def cap_message(self, message: str) -> Response:
        """One CAP 1.2 message, by its identifier."""
        messages = self.backend.closure_messages_up_to(message)
        return Response(cap.document(messages), media_type=cap.CAP_TYPE)

    def bridge(self, bridge: str) -> Response:
        """One assessment, with the reason for its marker and the health of its sensors."""
        detail = self.backend.bridge(bridge)
        record = self._as_known(detail.record)
        sensors = [_sensor(each) for each in detail.sensors]
        return JSONResponse({**record, "marker_reason": detail.marker_reason, "sensors": sensors})

    def history(
        self, bridge: str, end: Moment = None, start: Moment = None, points: Points = 1000
    ) -> Response:
        """Level, marker and state over a window, by default the last 24 hours."""
        end = self.backend.now() if end is None else end
        start = end - _DAY if start is None else start
        if start >= end:
            raise InputError("start: is not before the end; give an earlier time")
        found = self.backend.history(bridge, start, end, points)
        return JSONResponse([{**each._asdict(), "time": iso_time(each.time)} for each in found])

    def alerts(
        self, limit: Limit = 100, bridge: str | None = None, before: str | None = None
    ) -> Response:
        """Alerts, newest first."""
        return JSONResponse([each.record() for each in self.backend.alerts(limit, bridge, before)])

    def actions(
        self, limit: Limit = 100, bridge: str | None = None, before: ActionId = None
    ) -> Response:
        """Operators' actions, newest first."""
        return JSONResponse([each.record() for each in self.backend.actions(limit, bridge, before)])

    def take(self, action: Definition, operator: str, subject: str, entered: Json) -> Json:
        """Take an action, and return what came of it."""
        backend = self.backend
        if isinstance(action, AlertAction):
            return action.apply(backend, operator, subject, entered).record()
        event = action.checked_event(backend, operator, subject, entered)
        alerts = [alert.record() for alert in backend.act(event, operator)]
        match action.subject:
            case "bridge":
                record = self._as_known(backend.overview().records[subject])
                return {"alerts": alerts, "assessment": record}
            case "sensor":
                return {"alerts": alerts, "sensor": _sensor(backend.sensors()[subject])}
            case _:
                assert_never(action.subject)

    @cached_property
    def _description(self) -> Json:
        # From routes of its own, since those in use also answer HEAD.
        return models.description(api_routes(self.backend))

    def _every_bridge(
        self,
        request: Request,
        media_type: str,
        write: Callable[[Network, Iterable[Mapping[str, Any]]], Iterable[str]],
    ) -> Response:
        overview, healthy = self.backend.overview(), self.backend.condition().healthy
        version = f"{overview.version}{'' if healthy else '-unwatched'}"
        latest = self.backend.paced(overview.records.values())
        records = (each if healthy else unwatched(each) for each in latest)
        return self._tagged(request, media_type, version, lambda: write(overview.network, records))

    def _tagged(
        self, request: Request, media_type: str, version: str, write: Callable[[], Iterable[str]]
    ) -> Response:
        """An answer with an ETag, whose body is written once for each version."""
        tag = f'"{version}"'
        if tag in request.headers.get("if-none-match", ""):
            return Response(status_code=304, headers={"ETag": tag})
        kept, body = self._bodies.get(media_type, ("", b""))
        if kept != tag:
            body = bodies.encoded(write())
            self._bodies[media_type] = tag, body
        return Response(body, headers={"ETag": tag}, media_type=media_type)

    def _as_known(self, record: Mapping[str, Any]) -> Mapping[str, Any]:
        return record if self.backend.condition().healthy else unwatched(record)


_READ_ERRORS = models.error_responses(models.READ_ERRORS)
_TAGGED: models.Responses = {304: {"description": "The ETag still holds"}, **_READ_ERRORS}
_OUTCOMES = {
    "alert": models.JOURNALLED_ALERT,
    "bridge": models.BRIDGE_OUTCOME,
    "sensor": models.SENSOR_OUTCOME,
}


def _get(path: str, handler: Callable[..., Any], answer: Any, **options: Any) -> APIRoute:
    name = handler.__name__
    options.setdefault("responses", _READ_ERRORS)
    return ApiRoute(path, handler, operation_id=name, response_model=answer, **options)


def _get_xml(
    path: str, handler: Callable[..., Any], media_type: str, others: models.Responses
) -> APIRoute:
    answer = {"content": {media_type: {"schema": {"type": "string"}}}}
    return _get(path, handler, None, response_class=Response, responses={200: answer, **others})


def _post(api: Api, action: Definition) -> APIRoute:
    """An action's route. It checks the operator, then the subject, then the body."""
    noun = action.subject if isinstance(action, MonitorAction) else "alert"

    async def known_subject(subject: Annotated[str, Path(alias=noun)]) -> str:
        if isinstance(action, MonitorAction):
            action.require_subject(api.backend.network, subject)
        return subject

    def handler(operator: str, subject: str, body: BaseModel | None = None) -> Response:
        return JSONResponse(api.take(action, operator, subject, dict(body or {})))

    # FastAPI reads a handler's signature, and this one's depends on the action's fields.
    keyword = Parameter.KEYWORD_ONLY
    parameters = [
        Parameter("operator", keyword, default=Depends(guard_json)),
        Parameter("subject", keyword, default=Depends(known_subject)),
    ]
    # The route of one alert reads no body. Its action's fields are for `_post_many`.
    if action.fields and isinstance(action, MonitorAction):
        model = body_model(action)
        required = any(field.is_required() for field in model.model_fields.values())
        default = Parameter.empty if required else None
        parameters.append(Parameter("body", keyword, annotation=model, default=default))
    handler.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    return ApiRoute(
        f"/api/{noun}s/{{{noun}}}/{action.route}",
        handler,
        methods=["POST"],
        operation_id=action.operation,
        summary=action.summary.capitalize(),
        response_model=_OUTCOMES[noun],
        responses=models.error_responses(models.ACTION_ERRORS),
        openapi_extra={"security": models.OPERATOR_ONLY},
    )


def _post_many(api: Api, action: AlertAction) -> APIRoute:
    """The route of an action on several alerts. If any is unknown, none is acted on."""

    def handler(body: BaseModel, operator: Annotated[str, Depends(guard_json)]) -> Response:
        entered = dict(body)
        selection = Selection([*entered["alerts"], *entered["bridges"]], entered["all"])
        if not (selection.names or selection.everything):
            raise InputError("body: names nothing; give alerts or bridges, or set all to true")
        chosen = api.backend.select(action, selection)
        return JSONResponse([api.take(action, operator, each.alert.id, entered) for each in chosen])

    handler.__annotations__["body"] = body_model(action)
    return ApiRoute(
        f"/api/alerts/{action.route}",
        handler,
        methods=["POST"],
        operation_id=f"{action.operation}_many",
        summary=f"{action.operation.capitalize()} several alerts",
        response_model=models.list_of(models.JOURNALLED_ALERT),
        responses=models.error_responses(models.ACTION_ERRORS),
        openapi_extra={"security": models.OPERATOR_ONLY},
    )


def _sensor(status: SensorStatus) -> Json:
    time = None if status.time is None else iso_time(status.time)
    return {**asdict(status), "time": time}
