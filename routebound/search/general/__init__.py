"""Ruin and recreate for any rules and any objective."""

from routebound.search.general.search import GeneralSearch

__all__ = ["GeneralSearch"]
