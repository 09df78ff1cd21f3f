"""The unit that a title states."""

import re

from routebound.formats.tables.titles import words

_TIMES = {
    "seconds": "s sec secs second seconds sek sekunden secondes seg segundos",
    "minutes": "min mins minute minutes minuten minutos minuti",
    "hours": "h hr hrs hour hours std stunden heures horas",
}
_LENGTHS = {
    "kilometres": "km kms kilometres kilometers",
    "metres": "metres meters",
    "miles": "mi miles",
}
_PLURAL = re.compile(r"(?:(?<=minute)|(?<=min)|(?<=hour)|(?<=hr)|(?<=stop)|(?<=location))\(s\)")
_LAYOUT = re.compile(r"\b(?:(hh?|hrs?|hours?):(?:mm?|min)|(?:mm?|min\w*):(?:ss?|sec\w*)\b)")


def time_unit(title: str) -> str:
    """One of "seconds", "minutes" and "hours", or none. `hh:mm` says nothing of a bare number."""
    if layout := _LAYOUT.search(title[:80].lower()):
        return "" if layout[1] else "minutes"
    return _stated(title, _TIMES)


def travel_unit(title: str) -> str:
    """A unit of time or of length, or none."""
    return time_unit(title) or _stated(title, _LENGTHS)


def _stated(title: str, units: dict[str, str]) -> str:
    """A unit stands in brackets, or else at the end."""
    title = re.sub(r"['’]s\b", "", title[:80])
    bracketed = re.findall(r"[(\[].*?[)\]]", _PLURAL.sub("", title.lower()))
    last = words(title)[-1:] if not _PLURAL.search(title.lower()) else words(title)[-2:-1]
    for word in (*words(" ".join(bracketed)), *last):
        for unit, names in units.items():
            if word in names.split():
                return unit
    return ""
