"""From the keys `roads` and `profile` to a router."""

import os
import re
from pathlib import Path
from typing import get_args

from routebound.base.errors import InputError, suggest
from routebound.problems.roads import Profile
from routebound.roads.extract import Extract
from routebound.roads.router import Router

PROFILES = get_args(Profile)


def is_address(roads: object) -> bool:
    return isinstance(roads, str) and bool(re.match(r"\s*[A-Za-z][\w+.-]+://", roads))


def router_for(roads: str | os.PathLike[str], profile: str) -> Router:
    if profile not in PROFILES:
        raise InputError(f"profile = {profile!r} is unknown; {suggest(str(profile), PROFILES)}")
    if not isinstance(roads, str | os.PathLike):
        raise InputError(f"roads = {roads!r}; give an extract's path or a server's address")
    if not is_address(roads):
        return Extract(Path(roads), profile)
    from routebound.roads.server import Server  # its library is slow to import

    return Server(str(roads), profile)
