"""VROOM's requests and replies, as of its version 1.15."""

from routebound.formats.vroom.replies import routes_of
from routebound.formats.vroom.request import Request, is_request
from routebound.formats.vroom.stating import from_vroom, instance_of

__all__ = ["Request", "from_vroom", "instance_of", "is_request", "routes_of"]
