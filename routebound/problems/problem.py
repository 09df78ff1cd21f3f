"""What every problem kind offers, and the keys that all routing kinds share."""

import json
import math
from abc import abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat

from routebound.base.arrays import Bools, Floats
from routebound.base.checked import Checked
from routebound.base.errors import InputError
from routebound.problems import accounting
from routebound.problems.evaluator import evaluate
from routebound.problems.instance import Instance, NodeId
from routebound.problems.obstacles import find_obstacle
from routebound.problems.plan import Evaluation, Plan, Route
from routebound.problems.rules import Costs, Fleet, Rules, counted_from


class Problem(Checked):
    """A question to which a plan is the answer. Its fields are the keys of `[problem]`.

    Inside routebound everything is minimised: a plan's *cost* is `sign` times its objective,
    and a *bound* is a cost that no plan goes below.
    """

    kind: ClassVar[str]
    sign: ClassVar[int] = 1
    unit: ClassVar[str]
    """What the objective counts, for people."""

    @abstractmethod
    def evaluate(self, plan: Plan) -> Evaluation:
        """The plan's objective, and the rules that it breaks."""

    @property
    @abstractmethod
    def whole_costs(self) -> bool:
        """Whether every plan's objective is an integer."""

    @property
    def least_cost(self) -> float:
        """A bound that needs no proof, and that every relaxation reaches."""
        return 0.0

    @property
    def round_off(self) -> float:
        """The absolute error of an objective that is a difference of larger numbers."""
        return 0.0

    def obstacle(self) -> str | None:
        """Why no plan exists, if a quick test proves it."""
        return None

    @property
    def reading(self) -> tuple[str, ...]:
        """What was read, in sentences."""
        return ()

    @property
    def warnings(self) -> tuple[str, ...]:
        """What may have been misread or left out, each with its remedy."""
        return ()


class RoutingProblem(Problem):
    """A problem whose plans are routes. Each kind states its `rules`."""

    instance: Instance
    depots: tuple[NodeId, ...] | None = Field(None, min_length=1)
    """Every other node is a client."""
    capacity: NonNegativeFloat | Literal["file", "none"] = "file"
    demands: Literal["file", "unit"] = "file"
    ignore: tuple[str, ...] = ()
    """Constraints of the file to leave out, by name."""

    def __init__(self, instance: Instance, **keys: Any) -> None:
        super().__init__(**{"instance": instance} | keys)
        for name in self.ignore:
            if name not in (*_IGNORABLE, *_ONCE_REFUSED, *instance.unsupported):
                names = ", ".join((*_IGNORABLE, *instance.unsupported))
                raise InputError(f"ignore: '{name}' is not a constraint; choose from {names}")
        for name in instance.unsupported:
            if name not in self.ignore:
                raise self._refusal(name)
        if "budget" not in type(self).model_fields:
            self._refuse("budget")
        for doubt in accounting.doubts(self._usage()):  # the rules check the keys on the way
            if doubt.stops:
                source = instance.account.source
                raise InputError(f"{source}: {doubt.text}" if source else doubt.text)

    @abstractmethod
    def _state_rules(self) -> Rules: ...

    @cached_property
    def rules(self) -> Rules:
        return self._state_rules()

    @property
    def whole_costs(self) -> bool:
        return self.rules.whole_costs

    @property
    def least_cost(self) -> float:
        costs, clients = self.rules.costs, self.rules.clients
        gains = 0.0 if costs.prize is None else costs.prize[clients].sum()
        if costs.last_stop is not None:
            gains -= np.minimum(costs.last_stop[clients], 0.0).sum()
        return costs.constant - float(gains)

    def evaluate(self, plan: Plan) -> Evaluation:
        evaluation = evaluate(self.rules, plan)
        return replace(evaluation, objective=self.sign * evaluation.objective + 0.0)

    def obstacle(self) -> str | None:
        return find_obstacle(self.rules)

    @property
    def reading(self) -> tuple[str, ...]:
        return tuple(accounting.reading(self._usage()))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(doubt.text for doubt in accounting.doubts(self._usage()))

    @property
    def is_inbound(self) -> bool:
        """Whether routes are driven towards the depot, so that the rules run them backwards."""
        return False

    def end_of(self, route: Route) -> int | None:
        """The node at which a route finishes; None if that is its last stop."""
        return self.rules.fleets[route.fleet].end

    def _usage(self) -> accounting.Usage:
        weighs = self.rules.costs.waiting is not None
        return accounting.Usage(
            self.instance,
            self.rules,
            self.ignore,
            names_depots=self.depots is not None,
            weights=(getattr(self, "weights", None) or "weight") if weighs else "",
            counts_stops=self.demands == "unit",
        )

    def _stated(self, name: str) -> Any:
        """The instance's field, or None if it is ignored."""
        return None if name in self.ignore else getattr(self.instance, name)

    def _limit(self, name: str) -> Any:
        """A limit that this kind's key may set, lift with "none", or leave to the file."""
        given = getattr(self, name, "file")
        return self._stated(name) if given == "file" else None if given == "none" else given

    def _refuse(self, *names: str) -> None:
        """Refuse by name those of the file's constraints that this kind cannot obey."""
        for name in names:
            stated = self._stated(name)
            idle = 0.0 if name in ("release", "service") else math.inf
            if stated is not None and np.any(stated != idle):
                raise self._refusal(name)

    def _refusal(self, name: str) -> InputError:
        remedy = "split its column into release and deadline, or " * (name == "time_window")
        return InputError(
            f"the instance states {name}, which kind '{self.kind}' cannot obey with these keys; "
            f"{remedy}to plan without that rule, set ignore = {json.dumps([*self.ignore, name])}"
        )

    def _check_regret_is_defined(self, rules: Rules) -> None:
        """Vehicles must leave at time 0, and each stop that has a way in needs a direct time."""
        if rules.origin or rules.release[list(rules.depots)].any():
            raise self._refusal("release")
        for client in rules.clients[np.isinf(rules.direct[rules.clients])]:
            if np.isfinite(rules.travel[:, client]).sum() > 1:
                raise InputError(
                    f"stop {rules.ids[client]} has no direct time from a depot, so its regret is "
                    "undefined; add that time to the matrix"
                )

    def _plain_rules(
        self, costs: Costs, *, closed: bool = False, others: tuple[int, ...] = ()
    ) -> Rules:
        """The rules that the file and the shared keys give: one fleet at each depot.

        `others` are nodes that are neither depots nor clients.
        """
        instance = self.instance
        named = self.depots or instance.depots
        depots = list(dict.fromkeys(instance.position(node, "depot") for node in named))
        is_client = np.ones(len(instance), dtype=bool)
        is_client[[*depots, *others]] = False
        release, deadline = self._by_node("release", 0.0), self._by_node("deadline", math.inf)
        origin = float(release[depots].min())
        release, deadline = counted_from(origin, release, deadline)
        capacity, length = self._capacity(), self._limit("max_length")
        fleets = tuple(
            Fleet(
                depot,
                is_client & self._allowed_at(depot),
                self._limit("vehicles_per_depot"),
                math.inf if capacity is None else capacity,
                depot if closed else None,
                min(release[depot] + (math.inf if length is None else length), deadline[depot]),
            )
            for depot in depots
        )
        demand = 1.0 if self.demands == "unit" else self._by_node("demand", 0.0)
        return Rules(
            instance.ids,
            instance.distances,
            np.flatnonzero(is_client),
            fleets,
            costs,
            demand * is_client.astype(float),
            self._by_node("service", 0.0) * is_client,
            release,
            deadline,
            self._limit("vehicles"),
            origin=origin,
            clock_times=instance.clock_times,
        )

    def _capacity(self) -> float | None:
        capacity = self._limit("capacity")
        if capacity is not None and self.demands == "file" and self.instance.demand is None:
            likely = self.instance.account.load_remedy
            raise InputError(
                "there is a capacity but the instance has no demands; "
                f"{f'set {likely}' if likely else 'add a demand column'}, or if the capacity is a "
                'number of stops whatever their loads, set demands = "unit"'
            )
        return capacity

    def _by_node(self, name: str, default: float) -> Floats:
        stated = self._stated(name)
        return np.full(len(self.instance), default) if stated is None else stated.copy()

    def _allowed_at(self, depot: int) -> Bools:
        allowed = np.ones(len(self.instance), dtype=bool)
        for stop, depots in (self._stated("allowed_depots") or {}).items():
            allowed[self.instance.position(stop)] = self.instance.ids[depot] in depots
        return allowed


_IGNORABLE = (
    "allowed_depots",
    "budget",
    "deadline",
    "max_length",
    "max_regret",
    "release",
    "service",
    "vehicles",
    "vehicles_per_depot",
)
_ONCE_REFUSED = ("edge_weight_unit_of_measurement", "edge_weight_unit")
"""Keys of a file that are read now, and that a stored config may still ignore."""
