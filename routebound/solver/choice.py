"""From settings to the methods of one solve: names looked up, plug-ins loaded, defaults filled."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any, NamedTuple

from routebound.base.errors import InputError, suggest
from routebound.problems.problem import Problem, RoutingProblem
from routebound.separation.oracle import name_of
from routebound.solver.catalogue import METHODS
from routebound.solver.method import Method
from routebound.solver.settings import KEEPING, Settings

_NEEDS = {
    "formulation": ("relax",),
    "oracle": ("claim", "solve"),
    "rounding": ("round",),
    "separator": ("separate",),
}


class Named(NamedTuple):
    name: str
    method: Any


@dataclass(frozen=True)
class Choice:
    formulation: Named
    rounding: Named | None
    oracle: Named | None
    separators: tuple[Named, ...]


def choose(problem: Problem, settings: Settings) -> Choice:
    """The methods to use. Those that the settings name must fit the problem and each other."""
    oracle = _given("oracle", settings.oracle, problem)
    rounding = _given("rounding", settings.rounding, problem)
    settings = _for_keeping(problem, settings)
    formulation = _given("formulation", settings.formulation, problem)
    rounder = _built_in("rounding", settings.rounding, problem)

    def suits(method: Method) -> bool:
        if rounder and method.name not in rounder.formulations:
            return False
        return not oracle or method.takes_oracle or bool(rounder and rounder.takes_oracle)

    stated = _built_in("formulation", settings.formulation, problem)
    formulation = formulation or _first(filter(suits, _of_kind("formulation", problem)), problem)
    if formulation is None or (stated and not suits(stated)):
        suitable = [method for method in fitting("formulation", problem) if suits(method)]
        raise InputError(_mismatch(problem, formulation, rounding, oracle, suitable))
    if rounding is None and settings.goal != "bound":
        rounding = _default_rounding(problem, formulation.name)
    if rounding is None and settings.goal == "round":
        raise InputError(
            f"formulation '{formulation.name}' has no rounding for this problem; "
            'set goal = "bound", or choose another formulation'
        )
    separators = tuple(_plug_in("separator", given) for given in settings.separators)
    return Choice(formulation, rounding, oracle, separators)


def _for_keeping(problem: Problem, settings: Settings) -> Settings:
    """Only the tree of formulation `routes` can be written down."""
    for key in (key for key in ("proof", "scheduler") if getattr(settings, key)):
        routes = _built_in("formulation", "routes", problem)
        reason = _misfit(routes.make(), problem) if routes else f"it is of kind '{problem.kind}'"
        if reason:
            raise InputError(f"{key} needs formulation 'routes', which does not fit: {reason}")
        if settings.formulation not in (None, "routes"):
            raise InputError(f"{key} needs formulation 'routes'; remove {key} or formulation")
        settings = settings.replace(formulation="routes")
    for key in (key for key in KEEPING if getattr(settings, key) and settings.separators):
        raise InputError(f"{key} cannot hold the cuts of a plug-in; remove it or separators")
    return settings


def fitting(role: str, problem: Problem) -> list[Method]:
    """The built-in methods of a role that can take this problem, the default first."""
    return [method for method in _of_kind(role, problem) if not _misfit(method.make(), problem)]


def first_fitting(role: str, problem: Problem) -> Named | None:
    """The default method of a role, found without importing the others."""
    return _first(_of_kind(role, problem), problem)


def _default_rounding(problem: Problem, formulation: str) -> Named | None:
    takers = [m for m in _of_kind("rounding", problem) if formulation in m.formulations]
    # One that was made for this formulation comes before one that merely accepts it.
    return _first(sorted(takers, key=lambda m: m.formulations[0] != formulation), problem)


def _first(methods: Iterable[Method], problem: Problem) -> Named | None:
    made = (Named(method.name, method.make()) for method in methods)
    return next((named for named in made if not _misfit(named.method, problem)), None)


def _of_kind(role: str, problem: Problem) -> list[Method]:
    is_textbook = not isinstance(problem, RoutingProblem) or problem.is_textbook
    own = (method for method in METHODS if method.role == role and problem.kind in method.kinds)
    return [method for method in own if method.general or is_textbook]


def _built_in(role: str, given: object, problem: Problem) -> Method | None:
    return next((method for method in _of_kind(role, problem) if method.name == given), None)


def _given(role: str, given: object, problem: Problem) -> Named | None:
    if given is None:
        return None
    if method := _built_in(role, given, problem):
        named = Named(method.name, method.make())
    elif isinstance(given, str) and ":" not in given:
        names = {method.name for method in METHODS if method.role == role}
        if given not in names:
            raise InputError(f"{role} = '{given}' is unknown; {suggest(given, names)}")
        kinds = {kind for m in METHODS if (m.role, m.name) == (role, given) for kind in m.kinds}
        if problem.kind in kinds:
            raise _unfit(role, given, "it has rules that this method's paper has not", problem)
        raise _unfit(role, given, f"it is not for kind '{problem.kind}'", problem)
    else:
        named = _plug_in(role, given)
    if reason := _misfit(named.method, problem):
        raise _unfit(role, named.name, reason, problem)
    return named


def _plug_in(role: str, given: object) -> Named:
    found = given
    if isinstance(given, str):
        try:
            found = resolve_name(given)
        except (ImportError, AttributeError, ValueError) as error:
            raise InputError(
                f"{role} = '{given}' cannot be loaded: {error}; "
                "put its module beside the config or on PYTHONPATH"
            ) from None
    method = found() if isinstance(found, type) else found
    for need in _NEEDS[role]:
        if not callable(getattr(method, need, None)):
            raise InputError(f"{role} = {given!r} has no method '{need}'; see docs/extending.md")
    return Named(given if isinstance(given, str) else name_of(method), method)


def _misfit(method: Any, problem: Problem) -> str | None:
    return method.misfit(problem) if hasattr(method, "misfit") else None


def _unfit(role: str, name: str, reason: str, problem: Problem) -> InputError:
    others = ", ".join(method.name for method in fitting(role, problem)) or "none"
    return InputError(f"{role} '{name}' does not fit this problem: {reason}; these do: {others}")


def _mismatch(
    problem: Problem,
    formulation: Named | None,
    rounding: Named | None,
    oracle: Named | None,
    suitable: Sequence[Method],
) -> str:
    roles = {"rounding": rounding, "oracle": oracle}
    wishes = " and ".join(f"{role} '{named.name}'" for role, named in roles.items() if named)
    if formulation is None or not suitable:
        return f"no formulation fits this {problem.kind} problem{wishes and ' with '}{wishes}"
    names = ", ".join(method.name for method in suitable)
    own = [m.name for m in fitting("rounding", problem) if formulation.name in m.formulations]
    return f"formulation '{formulation.name}' does not work with {wishes}; these do: {names}" + (
        f". Its own roundings are: {', '.join(own)}" if rounding and own else ""
    )
