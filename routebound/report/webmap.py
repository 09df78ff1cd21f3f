"""The map of a page: what `map.js` needs to draw a result with Leaflet."""

import json
from typing import Any

import numpy as np

from routebound.report.calls import depots_of
from routebound.report.cells import text
from routebound.report.drawing import colour
from routebound.report.layout import Ground
from routebound.report.manifest import Manifest
from routebound.report.markup import Html, tag

ASSETS = ("leaflet/leaflet.css", "map.css", "leaflet/LICENSE", "leaflet/leaflet.js", "map.js")
TILES = "https://tile.openstreetmap.org"
_SIDE = 256
"""Of the square into which a plane is fitted: Leaflet's whole world, before any zoom."""


def map_of(manifest: Manifest) -> Html:
    data = json.dumps(_data(manifest), separators=(",", ":"), allow_nan=False)
    return tag(
        "div",
        tag("div", id="map", aria_label="Map of the routes"),
        tag("aside", *_switches(manifest)),
        tag("noscript", "The map needs JavaScript."),
        tag("script", Html(data.replace("<", r"\u003c")), type="application/json", id="plan"),
        class_="atlas",
    )


def _switches(manifest: Manifest) -> list[Html]:
    words, instance = manifest.words, manifest.problem.instance
    routes = [
        tag(
            "li",
            tag(
                "label",
                Html(f'<input type="checkbox" checked data-route="{at}" autocomplete="off">'),
                tag("i", style=f"background: {colour(at)}"),
                tag("span", tag("b", words.title(at + 1)), tag("small", words.facts(route))),
            ),
            tag("button", "Only", data_only=at, aria_label=f"Show only route {at + 1}"),
        )
        for at, route in enumerate(manifest.result.routes)
    ]
    buttons = tag("button", "All routes", id="all"), tag("button", "None", id="none")
    switches = [tag("p", *buttons), tag("ul", *routes)] if routes else []
    if instance.geographic:
        box = Html('<input type="checkbox" id="tiles" autocomplete="off">')
        note = tag("small", "Asks openstreetmap.org for pictures of this area.", id="tiles-note")
        switches.append(tag("label", box, tag("span", "Online map", note), class_="online"))
    elif instance.coordinates is None:
        switches.append(tag("small", "No coordinates: laid out by travel time."))
    return switches


def _data(manifest: Manifest) -> dict[str, Any]:
    result, instance, ground = manifest.result, manifest.problem.instance, Ground(manifest.result)
    points = ground.points
    if not instance.geographic:
        points = (points - points.min(axis=0)) * _SIDE / (np.ptp(points, axis=0).max() or 1.0)
    columns = [own for own in manifest.columns if own.key not in ("No.", "Stop")]
    columns = columns[: len(columns) - len(manifest.notes)]
    routes = [
        {
            "title": text(manifest.words.title(at + 1)),
            "colour": colour(at),
            "shape": route.shape,
            "calls": [
                [instance.position(row["id"]), row.get("No.", 0)]
                + [text(manifest.shown(row, key)) for key, _ in columns]
                for row in rows
            ],
        }
        for at, (route, rows) in enumerate(zip(result.routes, manifest.routes, strict=True))
    ]
    return {
        "geographic": instance.geographic,
        "eastwards": ground.is_astride,
        "tiles": TILES * instance.geographic,
        "names": [text(node) for node in instance.ids],
        "points": points[:, ::-1].round(6).tolist(),
        "depots": list(map(instance.position, depots_of(result))),
        "missed": [[instance.position(row["id"]), text(row["reason"])] for row in manifest.missed],
        "titles": [text(column.title) for column in columns],
        "notes": [
            [text(c.title), list(map(text, instance.notes[c.title]))] for c in manifest.notes
        ],
        "routes": routes,
        "streets": result.streets,
    }
