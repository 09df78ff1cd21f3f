"""Why a plan leaves a stop out."""

from collections.abc import Sequence

from routebound.problems.obstacles import Reach
from routebound.problems.plan import Schedule
from routebound.problems.rules import Rules


def why_unserved(rules: Rules, schedules: Sequence[Schedule]) -> dict[int, str]:
    """A reason for each client that is on no route."""
    served = {stop for schedule in schedules for stop in schedule.route.stops}
    missing = [client for client in rules.clients.tolist() if client not in served]
    reaches = [(fleet, Reach(rules, fleet)) for fleet in rules.fleets] if missing else []
    reasons = {}
    for client in missing:
        causes = [reach.why_not(client) for fleet, reach in reaches if fleet.serves[client]]
        is_barred = all(causes)
        reasons[client] = (
            (causes[0] if causes else None) or "no vehicle may serve it"
            if is_barred
            else "no better plan was found that serves it"
        )
    return reasons
