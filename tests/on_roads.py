"""The invented town, stops in it, and servers on the loopback: OSRM's own, and a mock."""

import json
import socket
import subprocess
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib import metadata
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest

from routebound import Instance
from routebound.roads import town

try:
    OSRM = Path(metadata.distribution("osrm-bindings").locate_file("osrm"))
except metadata.PackageNotFoundError:
    OSRM = None
needs_osrm = pytest.mark.skipif(not OSRM, reason="osrm-bindings needs Python 3.12 or later")


def stops_at(places, **keys):
    """`places` maps each id to a column and a row of the town's grid."""
    points = [town.point(*place)[::-1] for place in places.values()]
    return Instance.from_coordinates(points, geographic=True, ids=list(places), **keys)


def scattered(count, seed=0):
    """Places on the streets that run from west to east."""
    rng = np.random.default_rng(seed)
    columns, rows = rng.uniform(0, town.SIDE - 1, count), rng.integers(0, town.SIDE, count)
    return {f"s{at}": place for at, place in enumerate(zip(columns, rows.tolist(), strict=True))}


def kilometres(line):
    """Along rows of (longitude, latitude), on the WGS 84 ellipsoid as it lies in the town."""
    east, north = np.diff(np.asarray(line), axis=0).T
    return np.hypot(68.31 * east, 111.27 * north).sum()


@contextmanager
def osrm_routed(extract, folder, *flags):
    """The address of a real server, prepared without routebound."""
    base, profile = folder / "town.osrm", OSRM / "share" / "profiles" / "car.lua"
    for step, *words in (("extract", extract, "-p", profile, "-o", base), ("contract", base)):
        subprocess.run([OSRM / "bin" / f"osrm-{step}", *words], check=True, capture_output=True)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [OSRM / "bin" / "osrm-routed", base, "--ip", "127.0.0.1", "--port", str(port), *flags]
    with (
        (log := folder / "log").open("w") as sink,
        subprocess.Popen(command, stdout=sink) as server,
    ):
        try:
            while "waiting for requests" not in log.read_text():
                assert server.poll() is None, log.read_text()
                time.sleep(0.02)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()


@contextmanager
def mock_server(answer):
    """Its address, and the paths asked for. `answer(path)` gives a status, a body and headers."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            status, body, *headers = answer(self.path)
            body = body if isinstance(body, bytes) else json.dumps(body).encode()
            self.send_response(status)
            for name, value in ({"Content-Length": len(body)} | dict(*headers)).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.handle_error = lambda *_: None  # a client that has given up
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", asked
        finally:
            server.shutdown()


def straight_table(path):
    """What OSRM would answer for a table if all roads were straight, at 36 km/h."""
    parts = urlsplit(path)
    pairs = parts.path.rpartition("/")[2].split(";")
    points = [list(map(float, pair.split(","))) for pair in pairs]
    query = parse_qs(parts.query)
    if "sources" not in query:
        return {"code": "InvalidService"}
    tails, heads = (
        [points[int(at)] for at in query[side][0].split(";")]
        for side in ("sources", "destinations")
    )
    metres = np.array([[1000 * kilometres([tail, head]) for head in heads] for tail in tails])
    return {
        "code": "Ok",
        "distances": metres.round(1).tolist(),
        "durations": (metres / 10).round(1).tolist(),
        "sources": [{"location": point} for point in tails],
    }
