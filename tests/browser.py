"""Opening a local page in a real headless Chromium, over its DevTools pipe."""

import base64
import json
import os
import select
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

_FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    *("--host-resolver-rules=MAP * ~NOTFOUND", "--remote-debugging-pipe"),
)
_PIPES_AS_3_AND_4 = (
    "import os, sys; os.dup2(0, 3); os.dup2(1, 4); os.execv(sys.argv[1], sys.argv[1:])"
)


class Tab:
    def __init__(self, process):
        self._process, self._unread, self._calls, self._session = process, b"", 0, {}
        self.events = []
        target = self._call("Target.createTarget", url="about:blank")
        self._session = self._call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Network", "Log", "Runtime"):
            self._call(f"{domain}.enable")
        self._stand_in = None

    def resize(self, width, height):
        sizes = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 600}
        self._call("Emulation.setDeviceMetricsOverride", **sizes)

    def answer_pictures(self, png):
        """Give these bytes for every picture that a page asks of any host, or with None, fail.
        The request never leaves the browser."""
        self._stand_in = png
        self._call("Fetch.enable", patterns=[{"urlPattern": "http*"}])

    def open(self, path):
        self.events.clear()
        self._call("Page.navigate", url=path.as_uri())
        while self.value("document.readyState + location.protocol") != "completefile:":
            pass

    def value(self, expression):
        answer = self._call("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def until(self, expression):
        deadline = time.monotonic() + 60
        while not self.value(expression):
            assert time.monotonic() < deadline, expression

    def click(self, selector, at=0):
        """With the mouse, so that whatever lies on top gets it."""
        self.drag(*[self.middle_of(selector, at)] * 2)

    def middle_of(self, selector, at=0):
        found = f"document.querySelectorAll({json.dumps(selector)})[{at}]"
        self.value(f"{found}.closest('#map') || {found}.scrollIntoView({{block: 'center'}})")
        box = self.value(f"{found}.getBoundingClientRect().toJSON()")
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def drag(self, start, end):
        moves = [("Moved", end)] * (start != end)
        for kind, (x, y) in (("Pressed", start), *moves, ("Released", end)):
            keys = {"x": x, "y": y, "button": "left", "clickCount": 1}
            self._call("Input.dispatchMouseEvent", type=f"mouse{kind}", **keys)

    def screenshot(self):
        return base64.b64decode(self._call("Page.captureScreenshot")["data"])

    def printed(self):
        return base64.b64decode(self._call("Page.printToPDF", preferCSSPageSize=True)["data"])

    def requests(self):
        sent = (event for event in self.events if event["method"] == "Network.requestWillBeSent")
        return [event["params"]["request"]["url"] for event in sent]

    def complaints(self):
        """Script errors, dialogs, and whatever the page's policy had to block."""
        kinds = ("Log.entryAdded", "Runtime.exceptionThrown", "Page.javascriptDialogOpening")
        return [event for event in self.events if event["method"] in kinds]

    def _call(self, method, **params):
        number = self._send(method, **params)
        while (answer := self._next()).get("id") != number:
            if answer.get("method") == "Fetch.requestPaused":
                self._settle(answer["params"]["requestId"])
            self.events += [answer] * ("method" in answer)
        return answer["result"]

    def _send(self, method, **params):
        self._calls += 1
        message = {"id": self._calls, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        return self._calls

    def _settle(self, request):
        if self._stand_in is None:
            self._send("Fetch.failRequest", requestId=request, errorReason="InternetDisconnected")
        else:
            body = base64.b64encode(self._stand_in).decode()
            self._send("Fetch.fulfillRequest", requestId=request, responseCode=200, body=body)

    def _next(self):
        while b"\0" not in self._unread:
            assert select.select([self._process.stdout], [], [], 120)[0], "Chromium is silent"
            chunk = self._process.stdout.read(1 << 16)
            assert chunk, "Chromium has ended"
            self._unread += chunk
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)


@contextmanager
def browsing(profile):
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    program = next(found, None)
    if program is None or os.name != "posix":
        pytest.skip("there is no chromium on PATH")
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    command = [program, *_FLAGS, *as_root, f"--user-data-dir={profile}"]
    with subprocess.Popen(
        [sys.executable, "-c", _PIPES_AS_3_AND_4, *command],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        bufsize=0,
    ) as process:
        try:
            yield Tab(process)
        finally:
            process.terminate()
