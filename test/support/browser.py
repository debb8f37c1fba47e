"""Opens a page in headless Chromium, which is driven over a pipe, and says what happened."""

import base64
import contextlib
import fcntl
import json
import os
import select
import shutil
import signal
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import pytest

_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
_FLAGS = (
    "--headless", "--remote-debugging-pipe", "--disable-background-networking", "--disable-component-update",
    "--no-first-run", "--host-resolver-rules=MAP * ~NOTFOUND", "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader", "--hide-scrollbars", "--disable-dev-shm-usage",
)  # fmt: skip
_TIMEOUT = 300
_WIDTH = 1360
_DRAWN = """new Promise((resolve) => {
  const check = () => (document.body?.dataset.drawn || window.failed ? resolve() : setTimeout(check, 50));
  check();
})"""
_WATCH = "onerror = onunhandledrejection = () => { window.failed = true; };"


@dataclass
class Opened:
    text: str  # all that a reader sees, the labels of plots too
    plots: int  # that were drawn
    errors: list  # from the console, and exceptions
    requests: list  # for anything but the page itself
    answer: object  # the value of `script`


def open_page(path, screenshot=None, script="null"):
    """Skips the test if there is no Chromium."""
    with _browser() as browser:
        address = Path(path).resolve().as_uri()
        target = browser.call("Target.createTarget", url="about:blank")["targetId"]
        browser.session = browser.call("Target.attachToTarget", targetId=target, flatten=True)["sessionId"]
        for domain in ("Page", "Runtime", "Log", "Network"):
            browser.call(f"{domain}.enable")
        browser.resize(900)
        browser.call("Page.addScriptToEvaluateOnNewDocument", source=_WATCH)
        assert "errorText" not in browser.call("Page.navigate", url=address), f"cannot open {path}"
        browser.evaluate(_DRAWN)
        answer = browser.evaluate(script)
        text = browser.evaluate("document.body.innerText")
        plots = browser.evaluate("document.querySelectorAll('.js-plotly-plot').length")
        if screenshot is not None:
            browser.resize(browser.evaluate("document.documentElement.scrollHeight"))
            Path(screenshot).write_bytes(base64.b64decode(browser.call("Page.captureScreenshot")["data"]))
        events = [(event["method"], event["params"]) for event in browser.events]
    errors = [
        details
        for method, details in events
        if method == "Runtime.exceptionThrown"
        or (method == "Runtime.consoleAPICalled" and details["type"] == "error")
        or (method == "Log.entryAdded" and details["entry"]["level"] == "error")
    ]
    urls = [details["request"]["url"] for method, details in events if method == "Network.requestWillBeSent"]
    requests = [url for url in urls if url != address and not url.startswith(("data:", "blob:"))]
    return Opened(text, plots, errors, requests, answer)


class _Browser:
    def __init__(self, commands, replies):
        self._commands, self._replies = commands, replies
        self._unread, self._count = b"", 0
        self._deadline = time.monotonic() + _TIMEOUT
        self.session = None
        self.events = []

    def call(self, method, **params):
        self._count += 1
        message = {"id": self._count, "method": method, "params": params}
        os.write(
            self._commands,
            json.dumps(message | ({"sessionId": self.session} if self.session else {})).encode() + b"\0",
        )
        while (reply := self._receive()).get("id") != self._count:
            self.events.append(reply)
        assert "error" not in reply, reply
        return reply["result"]

    def evaluate(self, expression):
        reply = self.call("Runtime.evaluate", expression=expression, awaitPromise=True, returnByValue=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def resize(self, height):
        self.call(
            "Emulation.setDeviceMetricsOverride",
            width=_WIDTH,
            height=height,
            deviceScaleFactor=1,
            mobile=False,
        )

    def _receive(self):
        while b"\0" not in self._unread:
            ready, _, _ = select.select([self._replies], [], [], max(self._deadline - time.monotonic(), 0))
            more = os.read(self._replies, 1 << 20) if ready else b""
            assert more, "Chromium has ended, or does not answer"
            self._unread += more
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)


@contextlib.contextmanager
def _browser():
    program = next(filter(None, map(shutil.which, _BROWSERS)), None)
    if program is None:
        pytest.skip("no Chromium on PATH")
    (its_input, commands), (replies, its_output) = os.pipe(), os.pipe()

    def connect():
        """Chromium reads descriptor 3 and writes 4."""
        spare = [fcntl.fcntl(end, fcntl.F_DUPFD_CLOEXEC, 5) for end in (its_input, its_output)]
        os.dup2(spare[0], 3)
        os.dup2(spare[1], 4)

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
        process = subprocess.Popen(
            [program, *_FLAGS, *as_root, f"--user-data-dir={profile}"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"TMPDIR": profile},
            preexec_fn=connect,
            close_fds=False,
            start_new_session=True,
        )
        os.close(its_input)
        os.close(its_output)
        try:
            yield _Browser(commands, replies)
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
            os.close(commands)
            os.close(replies)
