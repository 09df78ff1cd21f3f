"""What every problem kind offers, and what all routing kinds share."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from pydantic import InstanceOf

from routebound.base.arrays import Floats
from routebound.base.checked import Checked
from routebound.base.errors import InputError
from routebound.problems import accounting, objectives
from routebound.problems.account import Doubt
from routebound.problems.evaluator import evaluate, value_of
from routebound.problems.instance import Instance
from routebound.problems.keys import RoutingKeys
from routebound.problems.limits import folded, with_rides
from routebound.problems.locks import with_locks
from routebound.problems.obstacles import find_obstacle, least_worst
from routebound.problems.plan import Evaluation, Plan, Route, Schedule
from routebound.problems.roster import Shape
from routebound.problems.rules import Costs, Rules
from routebound.problems.splitting import with_split_stops
from routebound.problems.stating import check_direct_times, regret_allowance, state_rules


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
    def cost_step(self) -> float:
        """No two plans' objectives differ by less, unless they are equal. 0 if none is known."""
        return float(self.whole_costs)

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


class RoutingProblem(RoutingKeys, Problem):
    """A problem whose plans are routes. A kind names its objective and its defaults."""

    papers_keys: ClassVar[tuple[str, ...]] = ()
    """The keys, besides those of `_PAPERS_KEYS`, that this kind's own methods understand."""
    obeys_fleet_of_file: ClassVar[bool] = False

    def __init__(self, instance: Instance, **keys: Any) -> None:
        super().__init__(instance, **keys)
        self._check()

    @abstractmethod
    def _state_rules(self) -> Rules: ...

    @cached_property
    def rules(self) -> Rules:
        rules = self._state_rules()
        rules = with_split_stops(rules) if self.split else rules
        return with_locks(rules, self.instance, self.locked) if self.locked else rules

    @cached_property
    def is_textbook(self) -> bool:
        """Whether this is the problem that the kind's papers and special searches are about."""
        fields = RoutingKeys.model_fields
        given = {key for key, field in fields.items() if getattr(self, key) != field.default}
        is_mixed = isinstance(self.capacity, tuple | dict) and "sizes" not in self.papers_keys
        is_known = given <= {*_PAPERS_KEYS, *self.papers_keys} and not is_mixed
        return is_known and self.rules.is_plain and not (self.rules.mirrored or self.rules.copies)

    @property
    def whole_costs(self) -> bool:
        return self.rules.whole_costs

    @property
    def cost_step(self) -> float:
        return self.rules.cost_step

    @property
    def least_cost(self) -> float:
        costs, clients = self.rules.costs, self.rules.clients
        if costs.worst:
            return least_worst(self.rules)
        gains = 0.0 if costs.prize is None else costs.prize[clients].sum()
        if costs.last_stop is not None:
            gains -= np.minimum(costs.last_stop[clients], 0.0).sum()
        return costs.constant - float(gains)

    def evaluate(self, plan: Plan) -> Evaluation:
        evaluation = evaluate(self.rules, plan)
        return replace(evaluation, objective=self.sign * evaluation.objective + 0.0)

    def obstacle(self) -> str | None:
        return find_obstacle(self, self.rules)

    @property
    def reading(self) -> tuple[str, ...]:
        return tuple(accounting.reading(self, self.rules))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(doubt.text for doubt in self._doubts)

    @cached_property
    def _doubts(self) -> tuple[Doubt, ...]:
        return accounting.doubts(self, self.rules)

    def end_of(self, route: Route) -> int | None:
        """The node at which the rules finish a route; None if that is its last stop."""
        return self.rules.fleets[route.fleet].end

    def direct_of(self, route: Route) -> Floats | None:
        """The times that a route's regrets are measured against, if results should show them."""
        is_limited = self.max_regret is not None or self.stated("max_regret") is not None
        return self.rules.direct if is_limited else None

    @property
    def is_worst_case(self) -> bool:
        """Whether the objective is a maximum, which `worst` and `within` then describe."""
        return self.rules.costs.worst is not None

    def worst(self, schedules: Iterable[Schedule]) -> float:
        return value_of(self.rules, self.rules.costs, list(schedules))

    def within(self, limit: float) -> "RoutingProblem":
        """The fewest routes whose `worst` is at most `limit`, with no limit on their total."""
        rules = objectives.within(self.rules, limit)
        fleets = rules.fleets if rules.fleets[1:] else (replace(rules.fleets[0], vehicles=None),)
        costs = Costs(per_route=1.0)
        return self.restated(replace(rules, fleets=fleets, costs=costs, then=(), vehicles=None))

    def restated(self, rules: Rules) -> "RoutingProblem":
        """Another question about the same stops, whose plans are plans of this one."""
        return _Restated(instance=self.instance, stated_rules=rules)

    def _check(self) -> None:
        instance = self.instance
        obeyed = instance.in_fleet if self.obeys_fleet_of_file else ()
        for name in instance.unsupported:
            if name not in (*self.ignore, *obeyed):
                raise self.refusal(name)
        if "budget" not in type(self).model_fields:
            self.refuse("budget")
        for doubt in self._doubts:
            if doubt.stops:
                source = instance.account.source
                raise InputError(f"{source}: {doubt.text}" if source else doubt.text)

    def _usual_rules(
        self, closed: bool, end: int | None = None, others: tuple[int, ...] = ()
    ) -> Rules:
        """For a kind whose vehicles leave as soon as they can, and have no costs of their own."""
        for vehicle in self.fleet or ():
            for key in vehicle.model_fields_set & {"fixed_cost", "distance_cost", "time_cost"}:
                raise InputError(
                    f"fleet: {key} does not count in kind '{self.kind}'; remove it, or set "
                    'kind = "routing"'
                )
            for key in (key for key in ("reload", "breaks") if getattr(vehicle, key)):
                raise InputError(f'fleet: {key} is for kind "routing"; set that, or remove it')
        shape = Shape(closed if self.closed is None else self.closed, end)
        return state_rules(self, shape, others)[0]

    def _with_regret(self, rules: Rules, longest: Floats | None = None) -> Rules:
        """Add the limits on regret, measured from the nearest depot, and any on the rides."""
        ride = rules.direct + regret_allowance(self, rules)
        ride = ride if longest is None else np.minimum(ride, longest)
        if np.isfinite(regret_allowance(self, rules)[rules.clients]).any() or longest is not None:
            check_direct_times(rules, rules.direct)
        return folded(with_rides(rules, [ride] * len(rules.fleets)))


_PAPERS_KEYS = ("instance", "depots", "capacity", "demands", "ignore")


class _Restated(RoutingProblem):
    kind: ClassVar[str] = "routing"
    unit: ClassVar[str] = "cost"

    stated_rules: InstanceOf[Rules]

    def _check(self) -> None:
        """The problem that it comes from has been checked."""

    def _state_rules(self) -> Rules:
        return self.stated_rules

    @property
    def warnings(self) -> tuple[str, ...]:
        return ()
