"""An OSRM server that the user names. No other address is ever asked."""

import json
from collections.abc import Iterable
from typing import Any, NoReturn
from urllib.parse import urlsplit

import requests
from requests.adapters import HTTPAdapter
from urllib3.exceptions import ReadTimeoutError
from urllib3.util import Retry

from routebound.base.arrays import Floats
from routebound.base.errors import InputError
from routebound.roads import cache
from routebound.roads.router import Refusal, Router

TIMEOUTS = (5.0, 30.0)
"""Seconds to connect, and then to wait for an answer."""
RETRIES, BACKOFF = 3, 0.5
_PASSING = (429, 500, 502, 503, 504)
_TOO_LONG = (413, 414, 431)
_NAMES = {"car": "driving", "bicycle": "bike", "foot": "foot"}
"""OSRM itself ignores this part of an address, but a gateway in front of several does not."""
_REMEDIES = {
    "NoSegment": "a stop is near no road; check the stops' coordinates, and that the server's map "
    "covers them",
    "NoTable": "check that the server's map covers the stops",
    "TooBig": "start the server with a larger --max-table-size",
    "NotImplemented": "it gives no distances; use OSRM 5.18 or later",
}
_ADDRESS = 'give the address at which osrm-routed listens, such as roads = "http://localhost:5000"'


class Server(Router):
    block = 100
    """The limit with which OSRM starts unless told otherwise."""

    def __init__(self, address: str, profile: str) -> None:
        try:
            parts = urlsplit(address.strip())
            is_sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_sound = False
        if not is_sound:
            raise InputError(f"roads is no address of a server; {_ADDRESS}")
        host, path = parts.netloc.rpartition("@")[2], parts.path.rstrip("/")
        self.name = f"the server {parts.scheme}://{host}{path}"  # without a password or a key
        self.key = cache.digest(self.name, parts.query, profile)
        self._base, self._query = f"{parts.scheme}://{parts.netloc}{path}", parts.query
        self._profile, self._session = _NAMES[profile], requests.Session()
        retry = Retry(
            RETRIES,
            backoff_factor=BACKOFF,
            status_forcelist=_PASSING,
            raise_on_status=False,
            retry_after_max=int(TIMEOUTS[1]),
        )
        self._session.mount(f"{parts.scheme}://", HTTPAdapter(max_retries=retry))

    def ask(self, service: str, points: Floats, **options: Any) -> Any:
        places = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in points.tolist())
        stated = [f"{key}={_text(value)}" for key, value in options.items()]
        query = "&".join(filter(None, ("generate_hints=false", *stated, self._query)))
        response = self._get(f"{self._base}/{service}/v1/{self._profile}/{places}?{query}")
        try:
            answer = json.loads(response.content, parse_constant=_no_number)
            code = answer["code"]
        except (ValueError, LookupError, TypeError, RecursionError):
            raise self._not_osrm(response) from None
        if code != "Ok":
            code, said = str(code)[:40], str(answer.get("message", "no reason"))[:200]
            remedy = _REMEDIES.get(code, _ADDRESS)
            raise Refusal(f"{self.name} answered {code!r} ({said!r}); {remedy}", code)
        return answer

    def _get(self, address: str) -> requests.Response:
        try:
            return self._session.get(address, timeout=TIMEOUTS, allow_redirects=False)
        except requests.RequestException as error:  # its own text holds the whole address
            cause = "cannot be reached"
            if isinstance(getattr(next(iter(error.args), None), "reason", None), ReadTimeoutError):
                cause = f"did not answer within {TIMEOUTS[1]:g} s"
            elif isinstance(error, requests.exceptions.SSLError):
                cause = "has no certificate that this machine trusts"
            elif isinstance(error, requests.exceptions.ChunkedEncodingError):
                cause = "broke off its answer"
            raise InputError(
                f"{self.name} {cause}; check the address, and that the server is running"
            ) from None

    def _not_osrm(self, response: requests.Response) -> InputError:
        status = response.status_code
        said = f"{self.name} answered with HTTP status {status}"
        if status in _TOO_LONG:
            return Refusal(f"{said}, as the request is too long for it; raise its limit", "TooBig")
        if status in _PASSING:
            return InputError(f"{said}, {RETRIES + 1} times; try again later")
        if status in (401, 403):
            return InputError(f"{said}; put its password or its key in the address")
        if response.is_redirect:
            return InputError(f"{said}, which points elsewhere; give its new address")
        return InputError(f"{said}, but not as OSRM does; {_ADDRESS}")


def _text(value: Any) -> str:
    if isinstance(value, range):
        return ";".join(map(str, value))
    is_list = isinstance(value, Iterable) and not isinstance(value, str)
    return ",".join(value) if is_list else str(value).lower()


def _no_number(word: str) -> NoReturn:
    raise ValueError(word)
