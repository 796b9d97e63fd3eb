"""Headless Chromium, driven through its debugging pipe with the standard library alone."""

import base64
import fcntl
import json
import os
import select
import signal
import subprocess
import tempfile
import time

from baton_host.needs import tool

TIME_LIMIT = 120  # seconds for any one answer
FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
         "--disable-background-networking", "--disable-component-update", "--disable-sync",
         "--host-resolver-rules=MAP * ~NOTFOUND", "--remote-debugging-pipe"]
SHIFT = 8


class Browser:
    """One tab. `errors` has what the page logged or threw, and `requests` what it loaded."""

    def __init__(self):
        chromium = os.environ.get("CHROMIUM") or tool("chromium")
        self.errors, self.requests = [], []
        self._profile = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        its_input, self._to_it = os.pipe()
        self._from_it, its_output = os.pipe()

        def place_pipes():  # it reads descriptor 3 and writes 4
            spare = [fcntl.fcntl(end, fcntl.F_DUPFD_CLOEXEC, 5) for end in (its_input, its_output)]
            os.dup2(spare[0], 3)
            os.dup2(spare[1], 4)

        self._process = subprocess.Popen(
            [chromium, *FLAGS, *(["--no-sandbox"] if os.geteuid() == 0 else []),
             f"--user-data-dir={self._profile.name}", "about:blank"],
            preexec_fn=place_pipes, close_fds=False, start_new_session=True,
            stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        os.close(its_input)
        os.close(its_output)
        self._buffer, self._serial, self._session, self._loaded = b"", 0, {}, set()
        tab = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **tab)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")
        self.call("Page.setLifecycleEventsEnabled", enabled=True)
        self.resize(1440, 900)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        os.close(self._to_it)
        os.close(self._from_it)
        self._profile.cleanup()

    def _receive(self):
        deadline = time.monotonic() + TIME_LIMIT
        while b"\0" not in self._buffer:
            patience = max(deadline - time.monotonic(), 0)
            assert select.select([self._from_it], [], [], patience)[0], "Chromium did not answer"
            data = os.read(self._from_it, 1 << 20)
            assert data, "Chromium has ended"
            self._buffer += data
        text, _, self._buffer = self._buffer.partition(b"\0")
        message = json.loads(text)
        method = message.get("method")
        if method in ("Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded",
                      "Page.javascriptDialogOpening"):
            self.errors.append(message["params"])
        elif method == "Network.requestWillBeSent":
            self.requests.append(message["params"]["request"]["url"])
        elif method == "Page.lifecycleEvent" and message["params"]["name"] == "load":
            self._loaded.add(message["params"]["loaderId"])
        return message

    def call(self, method, **parameters):
        self._serial += 1
        request = {"id": self._serial, "method": method, "params": parameters, **self._session}
        os.write(self._to_it, json.dumps(request).encode() + b"\0")
        while (message := self._receive()).get("id") != self._serial:
            pass
        assert "error" not in message, message
        return message["result"]

    def open(self, path, fragment=""):
        for url in ("about:blank", path.resolve().as_uri() + fragment):
            self.errors, self.requests = [], []
            loader = self.call("Page.navigate", url=url)["loaderId"]
            while loader not in self._loaded:  # the tab's first page may announce its load late
                self._receive()

    def evaluate(self, expression):
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True,
                           awaitPromise=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def _each(self, selector, function):
        return self.evaluate(
            f"[...document.querySelectorAll({json.dumps(selector)})].map({function})")

    def texts(self, selector):
        return self._each(selector, "node => node.textContent")

    def text(self, selector):
        (only,) = self.texts(selector)
        return only

    def rows(self, selector):
        """For each match, the text of its first child, and of the other children in a list."""
        rows = self._each(selector, "row => [...row.children].map(cell => cell.textContent)")
        return {first: rest for first, *rest in rows}

    def press(self, key, shift=False):
        for phase in ("keyDown", "keyUp"):
            self.call("Input.dispatchKeyEvent", type=phase, key=key, modifiers=SHIFT * shift)

    def click(self, selector, across=0.5):
        x, y = self.evaluate(f"""(node => {{
            node.scrollIntoView({{block: "nearest"}});
            const box = node.getBoundingClientRect();
            return [box.x + box.width * {across}, box.y + box.height / 2];
        }})(document.querySelector({json.dumps(selector)}))""")
        for phase in ("mousePressed", "mouseReleased"):
            self.call("Input.dispatchMouseEvent", type=phase, x=x, y=y, button="left", clickCount=1)

    def resize(self, width, height):
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height,
                  deviceScaleFactor=1, mobile=False)

    def prefer(self, scheme):
        self.call("Emulation.setEmulatedMedia",
                  features=[{"name": "prefers-color-scheme", "value": scheme}])

    def screenshot(self):
        return base64.b64decode(self.call("Page.captureScreenshot")["data"])
