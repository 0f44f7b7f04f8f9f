"""The workbench, used in a browser as a person would use it."""

import gzip
import json
import tempfile
import unittest
from pathlib import Path
from urllib.parse import urlencode

from browser import CONTROL, Browser
from serving import ENDLESS, NUMBERS, SILENT, Server, ServerTest, wait_until

SOLAR = (Path(__file__).resolve().parents[2] / "data/solar-system.ttl").read_text()
MARKUP = ['<script>document.title = "taken"</script>', "<img src=x onerror=alert(1)>",
          '"></td></tr></table><b>bold</b>', "two\nlines\n]}}"]
SCRIPTS = ["javascript:alert(1)", "JaVaScRiPt:alert(2)", "data:text/html,x"]
HOSTILE = "".join(f"<http://e/evil> <http://e/says> {json.dumps(text)} .\n" for text in MARKUP) + \
    "".join(f"<http://e/evil> <http://e/links> <{iri}> .\n" for iri in SCRIPTS)


class Workbench(ServerTest):
    browser: Browser
    server: Server

    @classmethod
    def setUpClass(cls) -> None:
        scratch = tempfile.TemporaryDirectory(prefix="septet-", ignore_cleanup_errors=True)
        folder = Path(cls.enterClassContext(scratch))
        cls.server = Server(folder, SOLAR + HOSTILE + NUMBERS, [])
        cls.addClassCleanup(cls.server.stop)
        cls.browser = Browser(folder / "profile")
        cls.addClassCleanup(cls.browser.close)

    def tearDown(self) -> None:
        complaints, self.browser.complaints = self.browser.complaints, []
        self.assertEqual(complaints, [])

    def visit(self, page: str, server: Server | None = None, **parameters: str) -> None:
        self.browser.open(f"{(server or self.server).url}/#/{page}?{urlencode(parameters)}")

    def write(self, text: str) -> None:
        self.browser.wait_for(".CodeMirror-focused")
        self.browser.press("a", CONTROL)
        self.browser.type(text)

    def run_query(self, text: str) -> None:
        self.write(text)
        self.browser.press("Enter", CONTROL)

    def test_from_the_overview_to_a_resource_and_back(self) -> None:
        browser = self.browser
        self.visit("")
        browser.wait_for(".ranking", ":RockyPlanet")
        self.assertNotIn("Upload", browser.texts("nav a"))
        browser.click(".examples a", "as a graph")
        browser.wait_for(".graph a.vertex")
        self.run_query("SELECT ?body ?km { ?body :orbits :Mars; :radiusKm ?km } ORDER BY ?km")
        browser.wait_for(".status", "2 rows")
        self.assertEqual(browser.texts(".rows a"), [":Deimos", ":Phobos"])
        browser.click(".rows a", ":Phobos")
        browser.wait_for("h1", "Phobos")
        browser.click(".links a[title$='/Mars']")
        browser.wait_for(".card + .card .links", ":Deimos")
        browser.click("nav a", "Query")
        browser.click(".tabs button", "Actor tree")
        browser.wait_for(".actor", "2 rows")
        self.assertIn("PO", "".join(browser.texts(".actor .tag")))

    def test_the_editor_completes_and_marks_mistakes(self) -> None:
        browser = self.browser
        self.visit("query")
        self.write("SELECT * { ?planet a Gia")
        browser.wait_for(".CodeMirror-hint", ":GiantPlanet")
        browser.press("Enter")
        browser.wait_for(".CodeMirror-code", "PREFIX : <http://example.org/solar/>")
        browser.type(" }")
        browser.press("Enter", CONTROL)
        browser.wait_for(".status", "4 rows")
        self.write('ASK {\n?s ?p "🪐🪐" wrong:one }')
        browser.wait_for(".remark")
        self.assertEqual(browser.texts(".mistake"), ["wrong:one"])
        browser.press("Tab")
        self.assertEqual(browser.evaluate("document.activeElement.id"), "run")

    def test_a_large_answer_scrolls_and_downloads(self) -> None:
        browser, folder = self.browser, self.scratch()
        self.visit("query", query="SELECT ?n { ?s <http://e/is> ?n } ORDER BY ?n")
        browser.wait_for(".downloads")
        self.assertLess(len(browser.texts(".rows tr")), 100)
        browser.evaluate("document.querySelector('.results').scrollTop = 1e9")
        browser.wait_for(".rows tr:last-child .number", "2499")
        browser.call("Page.setDownloadBehavior", behavior="allow", downloadPath=str(folder))
        browser.click(".downloads button", "CSV")
        wait_until(lambda: any(file.read_text().count("\n") == 2501
                               for file in folder.glob("*.csv")))

    def test_an_endless_answer_is_cut_and_says_so(self) -> None:
        self.visit("query", query=ENDLESS.replace("*", "?unbound"))
        self.browser.wait_for(".status", "The first 200,000 rows")
        self.server.await_metric("running_requests", 0)

    def test_cancel_stops_the_query_on_the_server(self) -> None:
        self.visit("query", query=SILENT)
        self.browser.wait_for(".status", "Running")
        self.server.await_metric("running_requests", 1)
        self.browser.click("#cancel")
        self.browser.wait_for(".status", "Cancelled")
        self.server.await_metric("running_requests", 0)

    def test_hostile_data_stays_text(self) -> None:
        browser = self.browser
        self.visit("query", query="CONSTRUCT WHERE { <http://e/evil> ?p ?o }")
        browser.wait_for(".graph")
        self.assertEqual(browser.texts(".graph a title"), ["http://e/evil"])
        browser.click(".tabs button", "Table")
        for place in ".rows", ".links":
            browser.wait_for(f"{place} bdi")
            self.assertCountEqual(browser.texts(f"{place} bdi"), MARKUP)
            self.assertCountEqual(browser.texts(f"{place} .inert"), SCRIPTS)
            self.assertEqual(browser.texts("main :is(script, img, b, a .inert)"), [])
            browser.click("main a[title='http://e/evil'], h1")
        for iri in SCRIPTS[0], 'http://e/evil> ?x ?value } #"\\':
            self.visit("resource", iri=iri)
            browser.wait_for(".card:first-child", "None.")
            self.assertEqual(browser.texts("a[href^=javascript]"), [])

    def test_upload_update_and_history(self) -> None:
        browser, folder = self.browser, self.scratch()
        (folder / "token").write_text("a-long-enough-secret")
        (folder / "bad.ttl").write_text("<http://e/a> <http://e/b> 1 .\n<http://e/a> oops .")
        (folder / "good.nq.gz").write_bytes(
            gzip.compress(b'<http://e/a> <http://e/b> "<i>" <http://e/g> .'))
        server = self.serve("<http://e/a> <http://e/b> 0 .", "--writable",
                            "--token-file", str(folder / "token"))
        self.visit("", server)
        browser.drop(folder / "bad.ttl")
        browser.wait_for("dialog input")
        browser.type("a-long-enough-secret")
        browser.click("dialog button")
        browser.wait_for(".uploads .failure", "Line 2")
        browser.drop(folder / "good.nq.gz")
        browser.wait_for(".uploads", "1 new")
        browser.click("nav a", "Overview")
        browser.click(".ranking a", "http://e/g")
        browser.click(".actions a", "Triples in this graph")
        browser.click(".rows a", "http://e/a")
        browser.wait_for(".links", "<i>")
        browser.click(".actions a", "Draw as a graph")
        browser.wait_for(".status", "2 triples")
        browser.click("nav a", "History")
        browser.wait_for(".patch ins", '"<i>"')

        self.visit("query", server, query="CLEAR ALL")
        browser.wait_for(".CodeMirror-focused")
        self.assertEqual(browser.texts(".status"), [], "a link ran an update")
        browser.click("#run")
        browser.wait_for(".verdict", "revision 3")
        self.assertEqual(server.triples(), 0)
        self.visit("query", server, query="SELECT * { ?s ?p ?o }", revision="2")
        browser.wait_for(".status", "1 row ")


if __name__ == "__main__":
    unittest.main()
