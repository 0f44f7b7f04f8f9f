"""The three protocols and the workbench's routes, where the W3C suites are silent."""

import gzip
import re
import unittest

from serving import BOOKS, NUMBERS, ServerTest, septet, sparql

TITLES = "SELECT ?t { ?b :title ?t } ORDER BY STR(?t)"
GRAPH = "CONSTRUCT WHERE { :emma :year ?y }"
TURTLE = {"Content-Type": "text/turtle"}


class Sparql(ServerTest):
    def test_negotiation(self) -> None:
        server = self.serve(BOOKS)
        for query, accept, chosen in [
            (TITLES, "", "application/sparql-results+json"),
            (TITLES, "*/*", "application/sparql-results+json"),
            (TITLES, "TEXT/CSV", "text/csv"),
            (TITLES, "*/*, text/csv", "text/csv"),
            (TITLES, "text/csv;q=0.45, application/json; q=0.5", "application/json"),
            (TITLES, "text/*, text/csv;q=0", "text/tab-separated-values"),
            (TITLES, 'a/b;c="d,text/csv", application/xml;q=0.1', "application/xml"),
            (TITLES, "text/turtle", None),
            (TITLES, "*/*;q=0", None),
            (GRAPH, "*/*", "text/turtle"),
            (GRAPH, "application/sparql-results+json, application/trig;q=0.1", "application/trig"),
            (GRAPH, "text/csv", None),
        ]:
            with self.subTest(accept):
                reply = server.ask(sparql(query), headers={"Accept": accept})
                self.expect(reply, 200 if chosen else 406)
                self.assertEqual(reply.headers.get_content_type(), chosen or "text/plain")
                self.assertEqual(int(reply.headers["Content-Length"]), len(reply.body))

    def test_parameters(self) -> None:
        server = self.serve(BOOKS)
        self.assertEqual(server.values(TITLES, output="x", format="turtle"), ["Dune", "Emma"])
        self.expect(server.ask(sparql(GRAPH, format="xml")), 200, "rdf:RDF")
        saved = server.ask(sparql('SELECT ("=1" AS ?x) {}', format="csv", download="1"))
        self.assertIn("answer.csv", self.expect(saved, 200, "'=1").headers["Content-Disposition"])
        plan, profile = (server.ask(sparql(TITLES, explain=how)) for how in ("plan", "profile"))
        self.assertGreater(len(profile.body), len(self.expect(plan, 200, "title").body))
        self.expect(server.ask(sparql(TITLES, check="1")), 204)
        self.expect(server.ask("/update?check=1&update=CLEAR"), 400)
        self.expect(server.ask(sparql(TITLES, **{"default-graph-uri": "a:b\0c"})), 400, "zero")
        self.assertEqual(server.values(TITLES + " " * 60000), ["Dune", "Emma"])

    def test_errors_name_their_place(self) -> None:
        server = self.serve(BOOKS)
        target = sparql("SELECT *\n{ ?s ?p }")
        self.expect(server.ask(target), 400, "query:2:9: ")
        error = server.ask(target, headers={"Accept": "application/json"}).json["error"]
        self.assertEqual((error["status"], error["line"], error["column"]), (400, 2, 9))
        self.assertIn("POST", self.expect(server.ask("/sparql", "PUT"), 405).headers["Allow"])
        self.expect(server.ask("/sparql", "POST"), 400, "neither")
        self.expect(server.ask("/sparqlx"), 404)
        self.expect(server.ask(server.url + "/health"), 200)

    def test_union(self) -> None:
        server = self.serve(BOOKS, "--writable", "--union")
        self.expect(server.update('INSERT DATA { GRAPH :g { :it :title "It" } }'), 200)
        self.assertEqual(server.values(TITLES), ["Dune", "Emma", "It"])
        self.expect(server.ask("/sparql"), 200, "UnionDefaultGraph")

    def test_history(self) -> None:
        server = self.serve(BOOKS, "--writable")
        self.expect(server.ask("/store?default", "PUT", NUMBERS.encode() * 2, TURTLE), 200)
        self.assertEqual(server.values(TITLES), [])
        self.assertEqual(server.values(TITLES, revision="1"), ["Dune", "Emma"])
        self.expect(server.ask(sparql(TITLES, revision="9")), 404)
        self.expect(server.ask("/store?default&revision=1", "DELETE"), 400)
        newest = server.ask("/api/revisions").json["revisions"][0]
        self.assertEqual((newest["revision"], newest["added"], newest["removed"]), (2, 2500, 6))
        more = NUMBERS + NUMBERS.replace("/is", "/was")
        self.expect(server.ask("/store", "POST", more.encode()), 200)
        patch = server.ask("/api/diff?from=1&to=3")
        self.assertEqual(patch.headers["Transfer-Encoding"], "chunked")
        marks = [line[:2] for line in patch.text.splitlines()]
        self.assertEqual((marks.count("A "), marks.count("D ")), (5000, 6))
        self.expect(server.ask("/api/diff?from=1", "HEAD"), 200)
        info = server.ask("/api/info?revision=1").json
        self.assertEqual((info["triples"], info["prefixes"]), (6, {"": "http://e/"}))


class GraphStore(ServerTest):
    def test_uploads(self) -> None:
        server = self.serve(BOOKS, "--writable")
        packed = gzip.compress(NUMBERS.encode())
        pieces = [packed[at:at + 1000] for at in range(0, len(packed), 1000)]
        reply = server.ask("/store?graph=a:g", "PUT", pieces, {"Content-Encoding": "gzip"})
        self.assertEqual(self.expect(reply, 201).json["added"], 2500)
        self.expect(server.ask("/store", headers={"Accept": "text/turtle"}), 406, "n-quads")
        dump = server.ask("/store").body
        self.expect(server.ask("/store", "DELETE"), 200)
        self.assertEqual(server.triples(), 0)
        self.expect(server.ask("/store?name=dump.nq", "PUT", dump), 200)
        self.assertEqual(server.triples(), 2506)
        self.assertEqual(server.ask("/store?graph=a:g&format=ntriples").text.count("\n"), 2500)

    def test_form_in_small_pieces(self) -> None:
        server = self.serve("", "--writable")
        part = '--xx\r\nContent-Disposition: form-data; name="f"{}\r\n\r\n{}\r\n'
        form = (part.format('; filename="a.ttl"', BOOKS + "#\r\n#--x") + part.format("", "Send")
                + part.format('; filename="b.nt"', "<a:s> <a:p> <a:o> .") + "--xx--").encode()
        kind = {"Content-Type": 'multipart/form-data; boundary="xx"'}
        self.expect(server.ask("/store", "POST", form[:-3], kind), 400, "boundary")
        self.assertEqual(server.triples(), 0)
        self.expect(server.ask("/store", "POST", [bytes([byte]) for byte in form], kind), 200)
        self.assertEqual(server.triples(), 7)

    def test_a_slip_destroys_nothing(self) -> None:
        server = self.serve(BOOKS, "--writable")
        for method in "PUT", "DELETE":
            for target, words in ("graph=", "absolute"), ("graph=a/b:c", "absolute"), \
                                 ("grahp=a:g", "'grahp'"):
                self.expect(server.ask(f"/store?{target}", method, b"", TURTLE), 400, words)
            self.expect(server.ask("/books/store", method, b""), 404, "/sparql")
        form = b'--x\r\nContent-Disposition: form-data; name="f"\r\n\r\nbooks.ttl\r\n--x--'
        kind = {"Content-Type": "multipart/form-data; boundary=x"}
        self.expect(server.ask("/store", "PUT", form, kind), 400, "no file")
        reply = self.expect(server.ask("/store", "PUT", b"<a:s> .", TURTLE), 400, "septet load")
        self.assertNotIn("--", reply.text)
        self.assertEqual(server.triples(), 6)

    def test_all_or_nothing(self) -> None:
        server = self.serve(BOOKS, "--writable")
        numbers, put = NUMBERS.encode(), "/store?default"
        self.expect(server.ask(put, "PUT", numbers + b"oops .\n" + numbers * 30, TURTLE), 400,
                    "upload:2501:")
        self.expect(server.ask(put, "PUT", gzip.compress(numbers)[:-9], TURTLE), 400)
        self.expect(server.ask(put, "PUT", b"{}", {"Content-Type": "application/ld+json"}), 415)
        self.expect(server.ask("/store?graph=nowhere", "PUT", numbers), 400, "absolute")
        with server.send(f"PUT {put} HTTP/1.1\r\nContent-Length: 999999\r\n\r\n{NUMBERS}"):
            server.await_metric("running_requests", 1)
        server.await_metric("running_requests", 0)
        self.assertEqual(server.ask("/api/info").json["revision"], 1)
        self.assertEqual(server.values(TITLES), ["Dune", "Emma"])


class Fragments(ServerTest):
    def test_patterns(self) -> None:
        server = self.serve(BOOKS)
        blank = re.findall(r"<([^>]*genid[^>]*)>", server.ask("/fragments").text)[0]
        for pattern, count in [
            ("", 6), ("subject=http://e/dune&object=?o", 3), (f"subject={blank}", 1),
            ("object=%22Dune%22@en", 1), ("object=%22Dune%22", 0), ("subject=?x&object=?x", 0),
            ("object=%221815%22^^http://www.w3.org/2001/XMLSchema%23integer", 1),
            ("subject=%22Emma%22", 0),
        ]:
            with self.subTest(pattern):
                page = self.expect(server.ask("/fragments?" + pattern), 200,
                                   f'totalItems> "{count}"')
                self.assertEqual(page.text.split("#metadata> {")[0].count("\n"), count)
        self.expect(server.ask("/fragments?object=%22open"), 400)
        self.expect(server.ask("/fragments?page=0"), 400)

    def test_the_controls_can_be_told_from_the_data(self) -> None:
        """As Comunica does it: by the graph whose topic has the page as a subset."""
        server = self.serve(BOOKS)
        for path in "/fragments", "/fragments?subject=http://e/dune":
            page = self.expect(server.ask(path, headers={"Accept": "application/n-quads"}), 200)
            quads = [line.split() for line in page.text.splitlines()]
            whole, = (s for s, p, o, *_ in quads
                      if p.endswith("void#subset>") and o == f"<{server.url}{path}>")
            graph, = (s for s, p, o, *_ in quads if p.endswith("/primaryTopic>") and o == whole)
            self.assertEqual({quad[-2] for quad in quads if "hydra" in quad[1]}, {graph})

    def test_pages_stay_on_one_revision(self) -> None:
        server = self.serve(NUMBERS, "--writable")
        links, lines = ["/fragments?predicate=http://e/is"], []
        while links:
            page = self.expect(server.ask(links[0], headers={"Accept": "application/n-quads"}),
                               200, 'totalItems> "2500"')
            lines += [line for line in page.text.splitlines() if "#metadata>" not in line]
            links = re.findall(f"#next> <{server.url}([^>]*)>", page.text)
            self.expect(server.update("CLEAR ALL"), 200)
        self.assertEqual((len(lines), len(set(lines))), (2500, 2500))
        (folder := self.scratch()).joinpath("page.nq").write_bytes(page.body)
        self.assertEqual(septet("load", folder / "store", folder / "page.nq").returncode, 0)

    def test_pages_outlast_the_history(self) -> None:
        server = self.serve(NUMBERS, "--writable")
        self.expect(server.ask("/fragments"), 200, "revision=1&page=2")
        for number in range(101):
            self.expect(server.update(f"INSERT DATA {{ <a:s> <a:p> {number} }}"), 200)
        self.expect(server.ask(sparql("ASK {}", revision="1")), 404, "gone")
        for page in 2, 3:
            self.expect(server.ask(f"/fragments?revision=1&page={page}"), 200, 'totalItems> "2500"')


if __name__ == "__main__":
    unittest.main()
