"""Opens the workbench at a URL, where schema.org is served, and asks it a query."""

import sys
import tempfile
from pathlib import Path

from browser import CONTROL, Browser


def explore(browser: Browser, url: str) -> None:
    browser.open(url)
    browser.wait_for(".ranking", "rdfs:Class")
    browser.click("nav a", "Query")
    browser.wait_for(".CodeMirror-focused")
    browser.press("a", CONTROL)
    browser.type("SELECT ?class { schema:Book rdfs:subClassOf ?class }")
    browser.press("Enter", CONTROL)
    browser.click(".rows a", "schema:CreativeWork")
    browser.wait_for("h1", "CreativeWork")
    assert not browser.complaints, browser.complaints


def main() -> None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        browser = Browser(Path(profile))
        try:
            explore(browser, sys.argv[1])
        finally:
            browser.close()
    print("the workbench shows the classes, answers a query and follows its link")


if __name__ == "__main__":
    main()
