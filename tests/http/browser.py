"""Headless Chromium, driven by its DevTools protocol through a pipe.

The environment variable CHROMIUM names the browser, if it is not `chromium` on the path.
"""

import json
import os
import select
import subprocess
from pathlib import Path
from typing import Any

from serving import PATIENCE, wait_until

# It looks up no name, so it can reach nothing but the tests' own servers.
FLAGS = ["--headless", "--remote-debugging-pipe", "--disable-gpu", "--disable-quic",
         "--no-first-run", "--disable-background-networking", "--disable-component-update",
         "--disable-sync", "--disable-extensions", "--no-proxy-server", "--lang=en-US",
         "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
KEY_CODES = {"Enter": 13, "Escape": 27, "Tab": 9, " ": 32, "a": 65}
CONTROL = 2


class Browser:
    def __init__(self, profile: Path) -> None:
        sandbox = ["--no-sandbox"] if os.geteuid() == 0 else []  # it refuses to run one as root
        self.process = subprocess.Popen(
            ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh",
             os.environ.get("CHROMIUM", "chromium"), *FLAGS, *sandbox,
             f"--user-data-dir={profile}"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.unread = b""
        self.calls = 0
        self.session: dict[str, str] = {}
        self.complaints: list[Any] = []  # exceptions, and breaches of the content security policy
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        self.call("Runtime.enable")
        self.call("Log.enable")
        self.call("Emulation.setFocusEmulationEnabled", enabled=True)
        self.resize(1280, 800)

    def close(self) -> None:
        try:
            self.process.communicate(b'{"id": 0, "method": "Browser.close"}\0', PATIENCE)
        finally:
            self.process.kill()

    def receive(self) -> Any:
        assert self.process.stdout
        while b"\0" not in self.unread:
            assert select.select([self.process.stdout], [], [], PATIENCE)[0], "the browser hangs"
            more = os.read(self.process.stdout.fileno(), 1 << 16)
            assert more, "the browser has ended, or is not installed"
            self.unread += more
        message, self.unread = self.unread.split(b"\0", 1)
        return json.loads(message)

    def call(self, method: str, **parameters: Any) -> Any:
        assert self.process.stdin
        self.calls += 1
        request = {"id": self.calls, "method": method, "params": parameters, **self.session}
        self.process.stdin.write(json.dumps(request).encode() + b"\0")
        self.process.stdin.flush()
        while (message := self.receive()).get("id") != self.calls:
            event = message.get("params", {})
            if "exceptionDetails" in event or event.get("entry", {}).get("source") == "security":
                self.complaints.append(event)
        assert "result" in message, message
        return message["result"]

    def evaluate(self, script: str) -> Any:
        outcome = self.call("Runtime.evaluate", expression=script, returnByValue=True)
        assert "exceptionDetails" not in outcome, outcome
        return outcome["result"].get("value")

    def resize(self, width: int, height: int) -> None:
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height,
                  deviceScaleFactor=1, mobile=False)

    def open(self, url: str) -> None:
        """What the page before showed goes first, so that no test can take it for the new."""
        self.evaluate("document.querySelector('main')?.replaceChildren()")
        self.call("Page.navigate", url=url)
        self.wait_for("main > :not(noscript)")

    def texts(self, selector: str) -> list[str]:
        found = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return list(self.evaluate(f"{found}.map((element) => element.textContent)"))

    def wait_for(self, selector: str, text: str = "") -> None:
        try:
            wait_until(lambda: any(text in found for found in self.texts(selector)))
        except AssertionError:
            raise AssertionError(f"no {selector} with '{text}' in {self.texts('main')}") from None

    def click(self, selector: str, text: str = "") -> None:
        """Clicks the first such element that holds the text, once there is one."""
        self.wait_for(selector, text)
        self.evaluate(f"""[...document.querySelectorAll({json.dumps(selector)})]
            .find((element) => element.textContent.includes({json.dumps(text)})).click()""")

    def press(self, key: str, modifiers: int = 0) -> None:
        for kind in "rawKeyDown", "keyUp":
            self.call("Input.dispatchKeyEvent", type=kind, key=key, modifiers=modifiers,
                      windowsVirtualKeyCode=KEY_CODES[key])

    def type(self, text: str) -> None:
        self.call("Input.insertText", text=text)

    def drop(self, file: Path) -> None:
        data = {"items": [], "files": [str(file)], "dragOperationsMask": 1}
        for kind in "dragEnter", "dragOver", "drop":
            self.call("Input.dispatchDragEvent", type=kind, x=300, y=200, data=data)
