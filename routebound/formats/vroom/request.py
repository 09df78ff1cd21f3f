"""A request's keys. Times are seconds, distances metres, and places longitude first."""

import os
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from routebound.base.errors import InputError
from routebound.formats.text import PathLike, naming, parse_json, read_text
from routebound.problems.instance import NodeId

Whole = Annotated[int, Field(ge=0, lt=2**64)]
Amounts = tuple[Annotated[int, Field(ge=0, lt=2**53)], ...]
Point = tuple[float, float]
Span = tuple[Whole, Whole]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Step(_Part):
    id: Whole
    description: str | None = None
    location: Point | None = None
    location_index: Whole | None = None
    setup: Whole = 0
    service: Whole = 0
    setup_per_type: dict[str, Whole] = Field(default_factory=dict)
    service_per_type: dict[str, Whole] = Field(default_factory=dict)
    time_windows: tuple[Span, ...] | None = Field(None, min_length=1)


class _Order(_Part):
    amount: Amounts = ()
    skills: tuple[Whole, ...] = ()
    priority: int = Field(0, ge=0, le=100)


class Job(Step, _Order):
    delivery: Amounts | None = None
    pickup: Amounts | None = None


class Shipment(_Order):
    pickup: Step
    delivery: Step


class Rates(_Part):
    fixed: Whole = 0
    per_hour: Whole = 3600
    per_task_hour: Whole = 0
    per_km: Whole = 0


class Driver(_Part):
    """One of `vehicles`."""

    id: Whole
    profile: str = "car"
    description: str | None = None
    start: Point | None = None
    start_index: Whole | None = None
    end: Point | None = None
    end_index: Whole | None = None
    capacity: Amounts = ()
    costs: Rates = Field(default_factory=Rates)
    skills: tuple[Whole, ...] = ()
    type: str | None = None
    time_window: Span | None = None
    breaks: tuple[Any, ...] = ()
    speed_factor: float = Field(1.0, gt=0, le=5)
    max_tasks: Whole | None = None
    max_travel_time: Whole | None = None
    max_distance: Whole | None = None
    steps: tuple[Any, ...] = ()


class Matrices(_Part):
    durations: Any = None
    distances: Any = None
    costs: Any = None


class Task(NamedTuple):
    """A job, or one step of a shipment."""

    node: NodeId
    type: Literal["job", "pickup", "delivery"]
    step: Step
    order: _Order
    delivered: tuple[int, ...]
    """Of what the vehicle sets out with."""
    picked_up: tuple[int, ...]


class Request(_Part):
    vehicles: tuple[Driver, ...] = Field(min_length=1)
    jobs: tuple[Job, ...] = ()
    shipments: tuple[Shipment, ...] = ()
    matrices: dict[str, Matrices] = Field(default_factory=dict)
    matrix: Any = None
    """The former key for the durations of profile `car`."""
    options: dict[Literal["g", "t", "x", "l"], Any] = Field(default_factory=dict)
    """Those of its HTTP server. They say how to search and answer, and are no rules."""

    @classmethod
    def of(cls, given: "Mapping[str, Any] | PathLike | Request") -> "Request":
        if isinstance(given, str | os.PathLike):
            text = read_text(given)
            with naming(given):
                return cls._checked(parse_json(text))
        return given if isinstance(given, Request) else cls._checked(given)

    @classmethod
    def _checked(cls, document: Any) -> Self:
        try:
            request = cls.model_validate(document)
        except ValidationError as error:
            fault = error.errors()[0]
            place = "".join(f"[{at}]" if isinstance(at, int) else f".{at}" for at in fault["loc"])
            what = fault["msg"].replace("Input", "it").replace("Field required", "it is missing")
            if fault["type"] == "extra_forbidden":
                what = "this key is unknown, and may be a rule; remove it"
            raise InputError(f"request{place}: {what}") from None
        named = [f"vehicle {own.id}" for own in request.vehicles]
        named += [f"{task.type} {task.step.id}" for task in request.tasks]
        if len(set(named)) < len(named):
            twice = next(name for at, name in enumerate(named) if name in named[:at])
            raise InputError(f"{twice} appears twice; give each its own id")
        return request

    @cached_property
    def has_windows(self) -> bool:
        windows = (task.step.time_windows for task in self.tasks)
        return any(windows) or any(own.time_window for own in self.vehicles)

    @cached_property
    def tasks(self) -> list[Task]:
        """Nodes have the tasks' ids. If any two share one, all are called like `pickup 7`."""
        tasks = []
        for job in self.jobs:
            delivered = job.amount if job.delivery is job.pickup is None else job.delivery or ()
            tasks.append(Task(job.id, "job", job, job, delivered, job.pickup or ()))
        for own in self.shipments:
            tasks.append(Task(own.pickup.id, "pickup", own.pickup, own, (), own.amount))
            tasks.append(Task(own.delivery.id, "delivery", own.delivery, own, (), ()))
        if len({task.node for task in tasks}) == len(tasks):
            return tasks
        return [task._replace(node=f"{task.type} {task.node}") for task in tasks]


def is_request(document: Any) -> bool:
    keys = document.keys() if isinstance(document, dict) else ()
    return "vehicles" in keys and ("jobs" in keys or "shipments" in keys)
