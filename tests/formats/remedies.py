"""Following the advice of a message, as a user who pastes it would."""

import re
import tomllib


def offered(message):
    """The keys that a message offers to paste, in order."""
    lines = re.findall(r'\b\w+ = (?:\{.*?\}|\[.*?\]|"[^"]*"|\d+)', str(message))
    return [tomllib.loads(line) for line in lines]
