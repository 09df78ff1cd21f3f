"""1,000 stops in Monaco: from the extract to a matrix, and from a plan to its map."""

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks import harness
from routebound.roads.extract import Extract
from routebound.roads.streets import streets_around
from tests.browser import browsing

EXTRACT = harness.DATA / "osm/monaco.osm.pbf"
MONACO = np.array([(7.409, 43.725), (7.440, 43.752)])
STOPS = 1000


def write_stops(path: Path) -> None:
    """At points of the streets, drawn with a fixed seed."""
    streets = streets_around(Extract(EXTRACT, "car"), MONACO)
    points = np.vstack([own.line for own in streets if own.kind in ("through", "street")])
    points = np.unique(points[((points >= MONACO[0]) & (points <= MONACO[1])).all(axis=1)], axis=0)
    rows = enumerate(np.random.default_rng(0).choice(points, STOPS + 1, replace=False).tolist())
    lines = (f"{at},{lat},{lon},{at and 1 + at % 5},{at == 0}" for at, (lon, lat) in rows)
    path.write_text("\n".join(("id,lat,lon,demand,depot", *lines)), encoding="utf-8")


def command(folder: Path, *words: str) -> harness.Measured:
    """From the command line, with a cache that begins empty."""
    run = [sys.executable, "-m", "routebound", *words]
    keys = {"cwd": folder, "env": os.environ | {"ROUTEBOUND_CACHE": str(folder / "cache")}}
    return harness.measure(subprocess.run, run, capture_output=True, check=True, **keys)


def seconds_to_open(page: Path) -> float:
    """Until the browser has run the map's script and drawn the frame after it."""
    with browsing(page.parent / "profile") as tab:
        tab.resize(1280, 800)
        tab.open(page)
        tab.value("requestAnimationFrame(() => setTimeout(() => window.drawn = performance.now()))")
        tab.until("window.drawn && routemap.routes.length")
        if tab.complaints():
            raise SystemExit(f"the page has errors: {json.dumps(tab.complaints())}")
        return tab.value("window.drawn") / 1000


def main() -> None:
    harness.options(__doc__)
    with TemporaryDirectory() as name:
        folder, job = Path(name), ("stops.csv", "--roads", str(EXTRACT))
        os.environ["ROUTEBOUND_CACHE"] = str(folder / "other cache")
        write_stops(folder / "stops.csv")
        for target, most in (("from the extract", 30), ("from the cache", 3)):
            seconds = command(folder, "matrix", *job, "--output", "times.csv").seconds
            harness.verdict(f"a matrix {target} in {most} s", f"{seconds:.1f} s", seconds <= most)
        command(folder, "solve", *job, "--capacity", "120", "--time-limit", "10", "-o", "plan.json")
        command(folder, "plot", "plan.json", "--output", "map.html")
        size, seconds = (
            (folder / "map.html").stat().st_size / 1e6,
            seconds_to_open(folder / "map.html"),
        )
        harness.verdict("a map under 5 MB", f"{size:.1f} MB", size < 5)
        harness.verdict("that opens in 2 s", f"{seconds:.2f} s", seconds <= 2)


if __name__ == "__main__":
    main()
