"""Why a plan leaves a stop out."""

from collections.abc import Sequence

from routebound.problems.hindrances import Hindrances
from routebound.problems.insertions import Insertions, penalty_of
from routebound.problems.keys import RoutingKeys
from routebound.problems.plan import Schedule
from routebound.problems.rules import Rules

_STOPS_DRIVEN = 20_000
"""In all the insertions that are tried, so that a long list of reasons does not delay a result."""
_FAULTS_SHOWN = 3
_NO_BETTER = "no better plan was found that serves it"


def why_unserved(keys: RoutingKeys, rules: Rules, schedules: Sequence[Schedule]) -> dict[int, str]:
    """A reason for each client that is on no route."""
    served = {stop for schedule in schedules for stop in schedule.route.stops}
    missing = [client for client in rules.clients.tolist() if client not in served]
    if not missing:
        return {}
    hindrances, others = Hindrances(keys, rules), _Reasons(rules, schedules)
    longest = max((len(schedule.route.stops) for schedule in schedules), default=0)
    tries = round(_STOPS_DRIVEN / (len(missing) * (longest + 5)))
    reasons = {}
    for client in missing:
        cause = hindrances.of(client)
        reason = f"no vehicle can serve it: {cause}" if cause else others.why_not(client, tries)
        parts = len(rules.parts_of(rules.stop_of(client)))
        reasons[client] = f"part {rules.part_of(client) + 1} of {parts}: " * (parts > 1) + reason
    return reasons


class _Reasons:
    def __init__(self, rules: Rules, schedules: Sequence[Schedule]) -> None:
        self._rules, self._schedules, self._insertions = (
            rules,
            schedules,
            Insertions(rules, schedules),
        )

    def why_not(self, client: int, tries: int) -> str:
        """For a client that some vehicle may be able to serve."""
        if not tries:
            return _NO_BETTER
        tried, is_complete = self._insertions.tried(client, tries)
        client = next((pair[0] for pair in self._rules.pairs.items() if client in pair), client)
        if changes := [own.changes for own in tried if not own.fault]:
            return self._why_not_worth(client, min(changes), is_complete)
        faults: dict[int, str] = {}
        for own in tried:
            faults.setdefault(own.number, own.fault or "")
        return self._why_no_room(client, faults, is_complete)

    def _why_not_worth(self, client: int, changes: tuple[float, ...], is_complete: bool) -> str:
        cheapest = "the cheapest insertion" + " tried" * (not is_complete)
        pairs = list(zip(self._insertions.objectives, changes, strict=True))
        for costs, change in [pair for pair in pairs if pair[1]] or pairs:
            penalty, name = penalty_of(costs, client), costs.name.replace("_", " ")
            if change < 0:
                break
            if costs.penalty is not None:
                below = "below" if change else "no more than"
                added = f"{change + penalty:.6g} that {cheapest} adds to the {name}"
                return f"its penalty of {penalty:.6g} is {below} the {added}"
            if change:
                return f"{cheapest} adds {change:.6g} to the objective '{costs.name}'"
        return _NO_BETTER

    def _why_no_room(self, client: int, faults: dict[int, str], is_complete: bool) -> str:
        rules, causes = self._rules, []
        for number, fault in list(faults.items())[:_FAULTS_SHOWN]:
            name = rules.fleets[self._insertions.routes[number].fleet].name
            alone = f"on a spare {repr(name) if name else 'vehicle'}"
            causes.append(
                f"{f'in route {number + 1}' if number < len(self._schedules) else alone}, {fault}"
            )
        if len(faults) > _FAULTS_SHOWN:
            causes.append(f"nor in {len(faults) - _FAULTS_SHOWN} more")
        able = [at for at, fleet in enumerate(rules.fleets) if fleet.serves[client]]
        if taken := [rules.fleets[at].name for at in able if at not in self._insertions.spare]:
            kinds = " or ".join(map(repr, taken)) if all(taken) else "vehicle"
            causes.append(f"no {kinds} is spare")
        return f"{'no route has room' if is_complete else 'no room was found'}: {'; '.join(causes)}"
