"""The map and the drivers' pages, in a real browser that reaches no network."""

import io
import re

import pytest
from PIL import Image

import routebound
from routebound.report.manifest import Manifest
from tests.on_roads import kilometres

DESK, PHONE = (1280, 800), (390, 844)
AT_REST = "!routemap.map._animatingZoom && !routemap.map._panAnim?._inProgress"


@pytest.fixture(scope="module")
def page(on_streets, tmp_path_factory):
    routebound.plot(on_streets, path := tmp_path_factory.mktemp("map") / "map.html")
    return path


@pytest.fixture(params=[DESK, PHONE], ids=["desk", "phone"])
def opened(request, tab, page):
    tab.resize(*request.param)
    tab.answer_pictures(None)
    tab.open(page)
    return tab


def shown_routes(tab):
    return tab.value("routemap.routes.map(route => routemap.map.hasLayer(route.layer))")


def texts(tab, selector):
    return tab.value(f"[...document.querySelectorAll('{selector}')].map(own => own.textContent)")


def test_it_opens_offline_with_the_verdict_on_top(opened, page, on_streets):
    assert opened.requests() == [page.as_uri()]
    assert opened.complaints() == []
    assert texts(opened, ".verdict")[0].startswith("No plan can do better: none costs less than")
    assert opened.middle_of("#map")[1] > opened.value(
        "document.querySelector('.verdict').offsetTop"
    )
    assert opened.value("document.documentElement.scrollWidth <= innerWidth")
    assert "OpenStreetMap contributors" in texts(opened, ".leaflet-control-attribution")[0]
    assert len(texts(opened, ".mark.arrow")) > len(on_streets.routes)
    assert texts(opened, ".mark.missed") == ["×"] * len(on_streets.unserved) != []


def test_a_drawn_route_is_as_long_as_the_result_says(opened, on_streets):
    lines = opened.value("routemap.routes.map(r => r.line.getLatLngs().map(p => [p.lng, p.lat]))")
    expected = [route.distance for route in on_streets.routes]
    assert list(map(kilometres, lines)) == pytest.approx(expected, rel=0.002)


def test_it_pans_and_zooms_and_then_names_streets(opened):
    def view():
        opened.until(AT_REST)
        return opened.value("[routemap.map.getZoom(), routemap.map.getCenter().lng]")

    zoom, east = view()
    x, y = opened.middle_of("#map")
    opened.drag((x, y), (x - 60, y))
    assert view()[1] > east
    for step in (1, 2, 3):
        opened.click(".leaflet-control-zoom-in")
        opened.until(f"routemap.map.getZoom() == {zoom + step} && {AT_REST}")
    assert any(name.endswith(("Street", "Road")) for name in texts(opened, ".mark.street"))
    assert opened.complaints() == []


def test_routes_are_switched_and_their_stops_numbered(opened, on_streets):
    count = len(on_streets.routes)
    opened.click("input[data-route]", 0)
    assert shown_routes(opened) == [False] + [True] * (count - 1)
    opened.click("#none")
    assert not any(shown_routes(opened))
    assert not texts(opened, ".mark.stop, .mark.arrow")
    opened.click("button[data-only]", 1)
    assert shown_routes(opened) == [at == 1 for at in range(count)]
    numbers = sorted(map(int, texts(opened, ".mark.stop")))
    assert numbers == list(range(1, len(on_streets.routes[1].stops) + 1))
    opened.click("#all")
    assert all(shown_routes(opened))
    assert opened.complaints() == []


def test_a_click_tells_a_stops_time_and_load_and_its_notes_as_text(opened, on_streets):
    manifest = Manifest(on_streets)
    row = next(row for row in manifest.rows if row["id"] == "=1+1")
    opened.click("button[data-only]", row["route"] - 1)
    opened.click('.mark[title="=1+1"] b')
    told = dict(zip(*(texts(opened, f".leaflet-popup {own}") for own in ("dt", "dd")), strict=True))
    assert told["Time"] == "{:02}:{:02}".format(*divmod(round(row["arrival"]), 60))
    assert (told["Crates"], told["Address"], told["Phone"]) == ("1", "<img src=x>", "007")
    assert told["Notes"] == "=SUM(A1) & </script>"
    assert opened.complaints() == []


def test_tiles_are_asked_for_only_once_they_are_switched_on(opened, page):
    Image.new("RGB", (256, 256), "green").save(png := io.BytesIO(), "png")
    opened.click("#tiles")
    opened.until("document.getElementById('tiles-note').textContent.includes('cannot be reached')")
    opened.click("#tiles")
    opened.answer_pictures(png.getvalue())
    opened.click("#tiles")
    opened.until("document.querySelector('.leaflet-tile-loaded')?.naturalWidth")
    tile = r"https://tile\.openstreetmap\.org/\d+/\d+/\d+\.png"
    asked = [own for own in opened.requests()[1:] if not own.startswith("data:")]
    assert all(re.fullmatch(tile, own) for own in asked)
    opened.click("#tiles")
    assert not texts(opened, ".leaflet-tile")


def test_each_driver_gets_one_printed_page(tab, on_streets, tmp_path):
    routebound.plot(on_streets, path := tmp_path / "drivers.html", views="drivers")
    tab.resize(*DESK)
    tab.open(path)
    assert (tab.requests(), tab.complaints()) == ([path.as_uri()], [])
    assert texts(tab, "h2")[-1] == "Not served"
    assert {"=SUM(A1) & </script>", "<img src=x>", "007"} <= set(texts(tab, "td"))
    assert len(re.findall(rb"/Type /Page\b", tab.printed())) == len(on_streets.routes) + 1
