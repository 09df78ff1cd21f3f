"""The syntax of the TSPLIB family: `KEY : value` lines and `NAME_SECTION` blocks, in any order."""

import re
from dataclasses import dataclass, field

from routebound.formats.lines import Line
from routebound.formats.tables.cells import quoted

_SECTION = re.compile(r"([A-Z][A-Z0-9_]*[_ ]SECTION)\b\s*:?\s*(.*)", re.IGNORECASE)
_KEY = re.compile(r"([A-Z][A-Z0-9_ ]*)\t*[:=]\s*(.*)", re.IGNORECASE)
_KEY_WITHOUT_COLON = re.compile(
    r"(NAME|COMMENT|TYPE|DIMENSION|CAPACITY|VEHICLES|DISTANCE|[A-Z]+_[A-Z_]+)\s+([^\s:=].*)"
)


@dataclass
class Keywords:
    """A file's keys and sections. A reader takes each one out as it obeys it."""

    keys: dict[str, Line] = field(default_factory=dict)
    """The text of each line is the key's value."""
    sections: dict[str, list[Line]] = field(default_factory=dict)
    """By name without `_SECTION`. The first line is the section's heading."""

    def take_word(self, key: str) -> Line:
        """A key's first word, in capitals; empty if the key is absent."""
        line = self.keys.pop(key, Line(0, ""))
        return Line(line.number, "".join(line.words[:1]).upper())


def has_keywords(lines: list[Line]) -> bool:
    """Whether these lines are of the TSPLIB family."""
    sign = re.compile(r"(DIMENSION|EDGE_WEIGHT_TYPE)\s*[:=]|[A-Z_]+_SECTION\s*:?$", re.IGNORECASE)
    return any(sign.match(line.text) for line in lines)


def parse_keywords(lines: list[Line]) -> Keywords:
    found = Keywords()
    section: list[Line] | None = None
    for line in lines:
        if line.text.upper() == "EOF":
            section = None
        elif heading := _SECTION.match(line.text):
            name = heading[1].upper()[: -len("_SECTION")]
            if name in found.sections:
                raise line.fault(f"{heading[1]} appears twice; keep one")
            section = found.sections[name] = [Line(line.number, f"{name}_SECTION")]
            if heading[2]:
                section.append(Line(line.number, heading[2]))
        elif entry := _KEY_WITHOUT_COLON.match(line.text) or _KEY.match(line.text):
            _add_key(found, "_".join(entry[1].upper().split()), Line(line.number, entry[2]))
            section = None
        elif section is not None:
            section.append(line)
        elif found.keys or found.sections or line.is_numeric:  # anything else is a title
            raise line.fault(
                f"{quoted(line.text)} is outside any section; write KEY : value, "
                "or put it under its section's heading"
            )
    return found


def _add_key(found: Keywords, key: str, value: Line) -> None:
    earlier = found.keys.setdefault(key, value)
    if earlier.text != value.text and key != "COMMENT":
        raise value.fault(f"{key} was already {earlier.text} on line {earlier.number}; keep one")
