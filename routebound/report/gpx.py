"""A plan as GPX 1.1, for navigation devices and apps."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from routebound.base.errors import InputError
from routebound.report.cells import text
from routebound.report.layout import CREDIT, road_line, wrapped
from routebound.report.manifest import Manifest, Row

_NAMESPACE = "http://www.topografix.com/GPX/1/1"


def routes_gpx(manifest: Manifest) -> str:
    """A waypoint for each stop, served or not. For each vehicle a route through its calls, which a
    device follows by its own map, and if there are roads, a track along them."""
    result, words, instance = manifest.result, manifest.words, manifest.problem.instance
    if not instance.geographic:
        raise InputError("GPX needs latitude and longitude, and the stops have none; write a .xlsx")
    root = Element("gpx", xmlns=_NAMESPACE, version="1.1", creator="routebound")
    credit = f" Roads {CREDIT}." * any(route.shape for route in result.routes)
    _named(
        SubElement(root, "metadata"), instance.name, f"{words.proved()} {words.totals()}{credit}"
    )
    for row in manifest.rows:
        if row["action"] in ("stop", "unserved"):
            _call(root, "wpt", manifest, row)
    numbered = list(enumerate(result.routes, start=1))
    for (number, route), rows in zip(numbered, manifest.routes, strict=True):
        element = _named(SubElement(root, "rte"), words.title(number), words.facts(route))
        for row in rows:
            _call(element, "rtept", manifest, row)
    for number, route in numbered:
        if (line := road_line(route)) is not None:
            track = _named(SubElement(root, "trk"), words.title(number), words.facts(route))
            segment = SubElement(track, "trkseg")
            for lon, lat in line.tolist():
                _point(segment, "trkpt", lon, lat)
    indent(root, " ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _call(parent: Element, kind: str, manifest: Manifest, row: Row) -> None:
    facts = [f"{title}: {cell}" for title, cell in manifest.described(row)]
    if row["action"] == "unserved":
        name, facts = f"Not served: {row['Stop']}", [f"Why: {row['reason']}", *facts]
    else:
        number = f"{row['route']}.{row['No.']} " if "No." in row else ""
        name = f"{number}{row['Stop']} ({manifest.shown(row, 'arrival')})"
    _named(_point(parent, kind, row["lon"], row["lat"]), name, "; ".join(facts))


def _point(parent: Element, kind: str, lon: float, lat: float) -> Element:
    lon = wrapped(lon)
    return SubElement(parent, kind, lat=f"{lat:.6f}", lon=f"{-lon if lon == 180 else lon:.6f}")


def _named(element: Element, name: str, description: str) -> Element:
    SubElement(element, "name").text = text(name)
    SubElement(element, "desc").text = text(description)
    return element
