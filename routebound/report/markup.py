"""Building HTML. Whatever is not already `Html` is escaped."""

import base64
import hashlib
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from typing import NamedTuple

from routebound.report.cells import amount, text


class Html(str):
    """Markup, as opposed to text."""

    def _repr_html_(self) -> str:
        return str(self)


class Shown(NamedTuple):
    """A table cell that sorts by `value` and reads as `words`."""

    value: float | None
    words: str


def tag(name: str, *children: object, **attributes: object) -> Html:
    """An element. In an attribute's name, `class_` is `class` and `data_x` is `data-x`."""
    stated = "".join(
        f' {key.strip("_").replace("_", "-")}="{escape(str(value))}"'
        for key, value in attributes.items()
    )
    return Html(f"<{name}{stated}>{joined(children)}</{name}>")


def joined(parts: Iterable[object]) -> Html:
    return Html("".join(part if isinstance(part, Html) else escape(text(part)) for part in parts))


def table(names: Sequence[str], rows: Iterable[Sequence[object]], name: str) -> Html:
    """A table that sorts by the column whose heading is clicked."""
    cells = [list(map(_cell, row)) for row in rows]
    numeric = {at for row in cells for at, cell in enumerate(row) if cell.startswith("<td data-")}
    headings = (
        tag("th", tag("button", heading), scope="col", class_="numbers" * (at in numeric))
        for at, heading in enumerate(names)
    )
    head, body = tag("tr", *headings), (tag("tr", *row) for row in cells)
    whole = tag("table", tag("thead", head), tag("tbody", *body), id=name)
    return tag("div", whole, class_="scroll")


def page(title: str, *body: object, assets: Sequence[str] = (), images: str = "") -> str:
    """A whole document, with further styles, scripts and their licences from this package.

    Its policy lets it run no script but its own, and fetch nothing but pictures from `images`.
    """
    style, scripts, licences = (
        [_asset(name) for name in ("page.css", "sort.js", *assets) if name.endswith(ending)]
        for ending in (".css", ".js", "LICENSE")
    )
    digests = (base64.b64encode(hashlib.sha256(own.encode()).digest()).decode() for own in scripts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src {allowed}"
    policy += f"; img-src data: {images}" * bool(images)
    head = tag(
        "head",
        Html('<meta charset="utf-8"><meta name="viewport" content="width=device-width">'),
        Html(f'<meta http-equiv="Content-Security-Policy" content="{policy}">'),
        tag("title", title),
        *(Html(f"<!--\n{licence}-->") for licence in licences),
        tag("style", Html("".join(style))),
    )
    content = tag("body", tag("h1", title), *body, *(tag("script", Html(own)) for own in scripts))
    return f"<!DOCTYPE html>\n{tag('html', head, content, lang='en')}\n"


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _cell(value: object) -> Html:
    if isinstance(value, int | float) and not isinstance(value, bool):
        value = Shown(value, amount(value))
    if isinstance(value, Shown) and value.value is not None:
        return tag("td", value.words, data_value=value.value)
    return tag("td", None if isinstance(value, Shown) else value)
