"""One row of the table of methods."""

from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any, Literal

Role = Literal["formulation", "oracle", "rounding", "search"]


@dataclass(frozen=True)
class Method:
    """A built-in method. It is imported only when it is used.

    Its class takes no arguments. If that has `misfit(problem) -> str | None`, a string says why
    it cannot take that problem.
    """

    role: Role
    name: str
    target: str
    """"module:Class", as for a plug-in."""
    kinds: tuple[str, ...]
    summary: str
    source: str = ""
    """The paper and theorem."""
    guarantee: str = ""
    premises: str = ""
    size: str = ""
    """The size up to which it is practical."""
    formulations: tuple[str, ...] = ()
    """For a rounding: those whose solutions it takes."""
    takes_oracle: bool = False
    """Whether the `oracle` setting reaches it."""
    general: bool = False
    """Whether it takes any rule. Others take only the problem that their paper is about."""
    compared: bool = True
    """For a formulation: whether `routebound bounds` lists it."""

    def make(self) -> Any:
        return resolve_name(self.target)()
