"""What a proof file holds. Node k is the k-th stop, from 1, and node 0 a route's two ends."""

from collections.abc import Callable
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PlainValidator, StrictBool

from routebound.checker.numbers import INFINITY


def _number(value: Any) -> Decimal:
    if type(value) not in (int, Decimal) or abs((value := Decimal(value)).adjusted()) > 400:
        raise ValueError("it should be a number")
    return value


def _amount(value: Any) -> Decimal:
    if (value := _number(value)) < 0:
        raise ValueError("it should not be negative")
    return value


def _within(least: str, most: str) -> Callable[[Decimal], Decimal]:
    def checked(value: Decimal) -> Decimal:
        if not Decimal(least) <= value <= Decimal(most):
            raise ValueError(f"it should be from {least} to {most}")
        return value

    return checked


Number = Annotated[Decimal, PlainValidator(_number)]
Amount = Annotated[Decimal, PlainValidator(_amount)]
Limit = Annotated[Decimal, PlainValidator(lambda own: INFINITY if own is None else _number(own))]
Size = Annotated[Decimal, PlainValidator(lambda own: INFINITY if own is None else _amount(own))]
Whole = Annotated[int, Field(strict=True, gt=-(2**62), lt=2**62)]
Index = Annotated[int, Field(strict=True, ge=0, lt=2**31)]
Client = Annotated[int, Field(strict=True, ge=1, lt=2**31)]
Coordinate = Annotated[Number, AfterValidator(_within("-1e50", "1e50"))]
Factor = Annotated[Number, AfterValidator(_within("1e-20", "1e20"))]
Rounding = Literal["round", "floor", "ceiling", "tenths", "thousandths"]
Rows = list[list[Size]]
Window = tuple[Number, Limit]
Windows = Annotated[tuple[Window, ...], Field(min_length=1)]


class _Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Stop(_Model):
    place: Index
    service: Amount
    windows: Windows
    ready: Number
    optional: StrictBool
    delivered: tuple[Amount, ...]
    picked_up: tuple[Amount, ...]

    @property
    def opens(self) -> Decimal:
        return min(opens for opens, _ in self.windows)

    @property
    def closes(self) -> Decimal:
        return max(closes for _, closes in self.windows)


class Reload(_Model):
    place: Index
    stay: Amount
    windows: Windows


class Break(_Model):
    duration: Amount
    window: Window
    leave_after: Number
    finish_by: Number


class Fleet(_Model):
    count: Index
    start: Index
    end: Index | None
    times: Index
    distances: Index
    serves: tuple[Client, ...]
    earliest: Number
    latest: Limit
    capacities: tuple[Size, ...]
    max_duration: Limit
    max_distance: Size
    max_stops: Size
    rides: tuple[Limit, ...]
    reloads: tuple[Reload, ...]
    breaks: tuple[Break, ...]


class Sum(_Model):
    kind: Literal["sum"]
    constant: Number
    per_route: Number
    per_travel: Amount
    tariffs: tuple[tuple[Number, Amount, Amount], ...]
    per_visit: tuple[Number, ...]
    if_last: tuple[Number, ...]
    penalty: tuple[Amount, ...]
    waiting: tuple[Amount, ...]
    """By node."""
    since_departure: StrictBool


class Vehicles(_Model):
    kind: Literal["vehicles"]


class Worst(_Model):
    kind: Literal["duration", "regret", "factor"]
    direct: tuple[tuple[Size, ...], ...]


class Formula(_Model):
    formula: Literal["euclidean", "manhattan", "maximum", "att", "great_circle"]
    points: tuple[tuple[Coordinate, ...], ...] = Field(min_length=1)
    """By place. One without any axes is no time from each other, and no road leads to it."""
    steps: tuple[tuple[Rounding | Literal["times", "over"], Factor], ...] = Field(max_length=8)


class Question(_Model):
    matrices: list[Rows | Formula]
    distance_scale: Amount
    stops: tuple[Stop, ...]
    pairs: tuple[tuple[Client, Client], ...]
    fleets: tuple[Fleet, ...] = Field(min_length=1)
    vehicles: Index
    leaves_late: StrictBool
    objectives: tuple[Annotated[Sum | Vehicles | Worst, Field(discriminator="kind")], ...]


class Capacity(_Model):
    kind: Literal["capacity"]
    members: frozenset[Client]
    load: Index
    picked_up: StrictBool
    unit: Index


class Tally(_Model):
    kind: Literal["tally"]
    members: tuple[Client, ...]
    numerators: tuple[Client, ...]
    denominator: Annotated[int, Field(strict=True, ge=2, le=64)]
    memory: frozenset[Index] | None
    links: tuple[tuple[Index, Index], ...]


class Crossing(_Model):
    kind: Literal["crossing"]
    tails: frozenset[Index]
    heads: frozenset[Index]
    fleet: Index | None


class Start(_Model):
    kind: Literal["start"]


class Side(_Model):
    kind: Literal["side"]
    count: Annotated[Crossing | Tally, Field(discriminator="kind")]
    pivot: Index
    above: StrictBool


class Case(_Model):
    kind: Literal["case"]
    after: Index
    side: Index


class Step(_Model):
    kind: Literal["step"]
    after: Index
    weights: tuple[Amount, ...]
    prizes: tuple[Whole, ...]
    rows: tuple[tuple[Index, Whole], ...] = Field(max_length=10_000)
    floors: tuple[Whole, ...]
    then: tuple[Literal["keep", "narrow", "list"], ...]
    neighbours: tuple[tuple[Client, ...], ...]


class Scale(_Model):
    kind: Literal["time", "span", "distance", "stops", "delivered", "picked_up"]
    load: Index
    density: Amount
    """The knots in each unit of the amount."""
    origins: tuple[Number, ...]


class Layer(_Model):
    earning: Annotated[int, Field(strict=True, gt=-(2**55), lt=2**55)]
    amounts: tuple[Scale, ...] = Field(min_length=1, max_length=32)
    knots: Annotated[int, Field(strict=True, ge=1, le=4096)]
    falls: list[Whole]
    """Flat, by stop, memory, amount and knot: from the knot before, or from 0."""


class Potentials(_Model):
    kind: Literal["potentials"]
    after: Index
    promise: Limit
    weight: Amount
    order: tuple[Client, ...]
    neighbours: tuple[Annotated[tuple[Client, ...], Field(max_length=8)], ...]
    sets: tuple[tuple[Annotated[Whole, Field(ge=0)], frozenset[Client]], ...]
    fleets: tuple[Layer, ...]


class Claim(_Model):
    start: Index
    limits: tuple[Number, ...]
    bound: Limit


class End(_Model):
    kind: Literal["end"]
    claims: tuple[Claim, ...] = Field(max_length=64)
    note: str | None


Record = Annotated[
    Start | Capacity | Tally | Side | Case | Step | Potentials | End, Field(discriminator="kind")
]
