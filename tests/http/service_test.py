"""SERVICE and LOAD, against servers and mocks on loopback. No test names any other host."""

import gzip
import json
import os
import socket
import threading
import unittest
import zlib
from collections.abc import Callable, Mapping
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from unittest.mock import patch
from urllib.parse import parse_qs

from serving import PATIENCE, Server, ServerTest, septet, sparql, wait_until

PEOPLE = r"""
:ada :name "Ada"@en; :knows :bob, :cy; :age 36 .
:bob :name "B\"o\\b\n}", "باب"@ar--rtl; :knows :cy; :age 036, 1.50 .
:cy :says <<( :ada :age 36 )>>; :pet [ :name "Rex" ] .
"""
HERE = """@prefix : <http://e/> .
:ada :is :staff; :likes 36, <<( :ada :age 36 )>> . :cy :is :guest, :staff . :dee :is :guest .
:bob :likes "B\\"o\\\\b\\n}", 036 . [] :is :ghost .
"""
# Each must give the same with a SERVICE for @ as with a local graph of the same triples.
QUERIES = """
* { @ { ?s :name ?name FILTER(isIRI(?s)) } }
* { ?s :is ?role @ { ?s :knows ?other } }
* { @ { ?s :knows ?other } ?other :is ?role }
* { ?s :is ?role @ { ?s :knows ?o } ?o :is ?their @ { ?o :says ?what } }
* { ?s :likes ?value @ { ?other ?p ?value } }
* { ?s :is ?role OPTIONAL { @ { ?s :age ?age } } }
* { ?s :is ?role OPTIONAL { @ { ?s :age ?age } FILTER(?role = :staff) } }
* { ?s :is ?role MINUS { @ { ?s :age [] } } }
* { ?s :is ?role FILTER NOT EXISTS { @ { ?s :knows/:knows ?o } } }
* { ?s :is ?role OPTIONAL { ?s :likes ?age } @ { ?x :age ?age } }
* { ?s :is ?role @ { ?x :knows ?y OPTIONAL { ?y :knows ?s } } }
* { ?s :is ?role { @ { ?s :age ?v } } UNION { @ { ?s :says ?v } } }
* { ?s :is ?role @ { SELECT ?s (COUNT(*) AS ?n) { ?s :knows ?o } GROUP BY ?s } }
* { ?s :is ?role @ { :ada :knows :bob } }
* { ?s :is ?role @ { :ada :knows :nobody } }
* { @ { ?s :age ?age } FILTER(?s = :bob) } VALUES ?age { 036 37 }
?role (COUNT(*) AS ?n) { ?s :is ?role @ { ?s ?p ?o } } GROUP BY ?role
?name { @ { :cy :pet ?pet . ?pet :name ?name } }
""".strip().splitlines()

ROW = json.dumps({"head": {"vars": ["o"]},
                  "results": {"bindings": [{"o": {"type": "literal", "value": "far"}}]}}).encode()
XML_ROW = b"""<sparql xmlns="http://www.w3.org/2005/sparql-results#"><head/><results>
<result><binding name="o"><literal>far</literal></binding></result></results></sparql>"""

Answer = tuple[int, Mapping[str, str], bytes]


class Mock(ThreadingHTTPServer):
    """Answers as a function of the path and the query says, and notes each query."""

    def __init__(self, answer: Callable[[str, str], Answer]) -> None:
        queries = self.queries = list[str]()

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self) -> None:
                form = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
                query = parse_qs(form).get("query", [""])[0]
                queries.append(query)
                status, headers, body = answer(self.path, query)
                self.send_response_only(status)
                for name, value in headers.items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(body)

            do_POST = do_GET

        super().__init__(("127.0.0.1", 0), Handler)
        self.host = f"127.0.0.1:{self.server_port}"
        self.url = f"http://{self.host}"
        threading.Thread(target=self.serve_forever, args=[0.01]).start()

    def handle_error(self, request: object, client_address: object) -> None:
        """Clients hang up on purpose here."""


class Remote(ServerTest):
    def setUp(self) -> None:
        self.enterContext(patch.dict(os.environ, no_proxy="*"))

    def mock(self, answer: Answer | Callable[[str, str], Answer]) -> Mock:
        mock = Mock(lambda path, query: answer(path, query) if callable(answer) else answer)
        self.addCleanup(mock.server_close)
        self.addCleanup(mock.shutdown)
        return mock

    def relay(self, server: Server, form: str) -> Mock:
        def forward(path: str, query: str) -> Answer:
            reply = server.ask(f"/sparql?format={form}", "POST", query.encode(),
                               {"Content-Type": "application/sparql-query"})
            return reply.status, {}, reply.body
        return self.mock(forward)

    def store(self, data: str) -> Path:
        folder = self.scratch()
        (folder / "data.trig").write_text(data)
        self.assertEqual(septet("load", folder / "store", folder / "data.trig").returncode, 0)
        return folder / "store"

    def rows(self, server: Server, query: str) -> list[str]:
        reply = self.expect(server.ask(sparql(query, format="tsv")), 200)
        return sorted(reply.text.splitlines()[1:])

    def test_a_service_joins_as_a_local_graph_does(self) -> None:
        far = self.serve("@prefix : <http://e/> ." + PEOPLE)
        near = self.serve(HERE, "--writable", "--allow-remote", "127.0.0.1")
        self.expect(near.update(f"INSERT DATA {{ GRAPH :g {{ {PEOPLE} }} }}"), 200)
        for service in (f"SERVICE <{far.url}/sparql>",
                        f"SERVICE SILENT <{self.relay(far, 'xml').url}>"):
            for query in QUERIES:
                with self.subTest(service=service, query=query):
                    self.assertEqual(self.rows(near, "SELECT " + query.replace("@", service)),
                                     self.rows(near, "SELECT " + query.replace("@", "GRAPH :g")))

    def test_bindings_go_in_batches(self) -> None:
        data = "".join(f"<http://e/n{n}> <http://e/is> {n} .\n" for n in range(1000))
        relay = self.relay(self.serve(data), "json")
        near = self.serve(data, "--allow-remote", relay.host)
        for pattern in "SERVICE {}", "OPTIONAL {{ SERVICE SILENT {} }}":
            service = pattern.format(f"<{relay.url}> {{ ?s <http://e/is> ?m }}")
            self.assertEqual(near.values(f"SELECT (SUM(?m) AS ?sum) {{ ?s ?p ?n {service} }}"),
                             ["499500"])
        self.assertEqual([query.count("<http://e/n") for query in relay.queries],
                         [256, 256, 256, 232] * 2)
        few = f"SELECT ?s {{ SERVICE <{relay.url}> {{ ?s ?p ?o }} }} OFFSET 1 LIMIT 2"
        self.assertEqual(len(near.values(few)), 2)
        self.assertIn("LIMIT 3", relay.queries[-1])

    def test_a_variable_names_the_endpoint(self) -> None:
        mocks = [self.mock((200, {}, ROW.replace(b"far", name))) for name in (b"one", b"two")]
        near = self.serve("".join(f"<http://e/{n}> <http://e/at> <{mocks[n % 2].url}> ."
                                  for n in range(4)), "--allow-remote", "127.0.0.1")
        service = "SERVICE ?at { [] <http://e/p> ?o }"
        for pattern in (f"?s ?p ?at {service}", f"{service} ?s ?p ?at",
                        f"?s ?p ?at OPTIONAL {{ {service} }}",
                        f"{{ {service} FILTER(?o != 1) }} ?s ?p ?at"):
            self.assertEqual(near.values(f"SELECT ?o {{ {pattern} }} ORDER BY ?s"),
                             ["one", "two"] * 2, pattern)
        self.assertEqual([len(mock.queries) for mock in mocks], [4, 4])
        self.expect(near.ask(sparql(f"ASK {{ {service} }}")), 400, "?at of a SERVICE is not an IRI")

    def test_remote_blank_nodes_are_kept_apart(self) -> None:
        data = "_:a <http://e/p> _:a ."
        far, near = self.serve(data), self.serve(data, "--allow-remote", "127.0.0.1")
        service = f"SERVICE <{far.url}/sparql>"
        labels = near.values(f"SELECT * {{ ?a <http://e/p> [] {service} {{ ?b <http://e/p> ?c }} "
                             f"{service} {{ ?d <http://e/p> [] }} }}")
        self.assertEqual([labels.index(label) for label in labels], [0, 1, 1, 3])
        self.assertEqual(near.values(f"SELECT * {{ ?a ?p [] {service} {{ ?a ?p [] }} }}"), [])

    def test_a_bad_answer_is_an_error_and_silent_takes_none_of_it(self) -> None:
        faults: list[tuple[Answer, str]] = [
            ((500, {}, b"out of order\n"), "status 500: out of order"),
            ((206, {}, ROW), "status 206"),
            ((302, {"Location": "/"}, b""), "redirects"),
            ((200, {"Content-Length": "9999"}, ROW), "remaining"),
            ((200, {"X-SPARQL-MaxRows": "1"}, ROW), "cut its answer short"),
            ((200, {}, b""), "neither JSON nor XML"),
            ((200, {}, ROW[:-1]), "ends early"),
            ((200, {}, ROW + b"error"), "follows its end"),
            ((200, {}, b'{"head": {}, "boolean": true}'), "no bindings"),
            ((200, {}, ROW.replace(b'{"o"', b'{"x"')), "leaves ?o unbound"),
            ((200, {}, ROW.replace(b"literal", b"triple")), "no value"),
            ((200, {}, XML_ROW[:-1]), "ends early"),
            ((200, {}, XML_ROW.replace(b"far", b"<uri/>")), "out of place"),
            ((200, {}, b"<html><body>Welcome</body></html>"), "not a whole SPARQL result"),
        ]
        mock = self.mock(lambda path, query: faults[int(path[1:] or 2)][0])
        near = self.serve("<http://e/a> <http://e/b> 1 .", "--allow-remote", mock.host)
        for number, (_, words) in enumerate(faults):
            query = f"SELECT ?n ?o {{ [] ?p ?n SERVICE <{mock.url}/{number}> {{ [] a ?o }} }}"
            reply = near.ask(sparql(query))
            self.assertEqual(reply.status, 500, words)
            self.assertIn(words, reply.text)
            self.assertEqual(near.values(query.replace("SERVICE", "SERVICE SILENT")), ["1"])

    def test_limits_hold_even_when_silent(self) -> None:
        store = self.store("")
        mute = self.enterContext(socket.create_server(("127.0.0.1", 0)))
        vast = self.mock((200, {"Content-Encoding": "gzip"}, gzip.compress(b" " * (32 << 20), 1)))
        for url, limit in ((f"http://127.0.0.1:{mute.getsockname()[1]}", ["--timeout", "0.1"]),
                           (vast.url, ["--memory", "8M"])):
            done = septet("query", store, f"ASK {{ SERVICE SILENT <{url}> {{}} }}", *limit)
            self.assertEqual(done.returncode, 4, done.stderr)

    def test_a_waiting_service_holds_up_nothing_and_can_be_cancelled(self) -> None:
        mute = self.enterContext(socket.create_server(("127.0.0.1", 0)))
        mute.settimeout(PATIENCE)
        near = self.serve(HERE, "--allow-remote", "127.0.0.1", "--threads", "1")
        query = f"ASK {{ SERVICE <http://127.0.0.1:{mute.getsockname()[1]}> {{}} }}"
        with near.begin(sparql(query)):
            caller = self.enterContext(mute.accept()[0])
            inner = f"SERVICE <{self.mock((200, {}, ROW)).url}> {{ [] a ?o }}"
            self.assertEqual(near.values(f"SELECT * {{ {inner} }}"), ["far"])
        caller.settimeout(PATIENCE)
        wait_until(lambda: not caller.recv(65536))
        near.await_metric("running_requests", 0)

    def test_only_named_hosts_are_reached(self) -> None:
        barred = self.mock((200, {}, ROW))
        secret = self.scratch() / "secret.ttl"
        secret.write_text("<http://e/a> <http://e/b> 1 .")
        ways = {"/out": barred.url, "/file": secret.as_uri(), "/in": "/rows"}
        named = self.mock(lambda path, query: (307, {"Location": ways[path]}, b"") if path in ways
                          else (200, {}, ROW if query else b""))
        closed = self.serve("", "--writable")
        with patch.dict(os.environ, http_proxy=barred.url, all_proxy=barred.url, no_proxy=""):
            guarded = self.serve("", "--writable", "--allow-remote", named.host)
        for server, url in [
                (closed, barred.url), (guarded, barred.url), (guarded, f"{named.url}/out"),
                (guarded, f"{named.url}/file"), (guarded, secret.as_uri()),
                (guarded, f"http://{named.host}@{barred.host}/"),
                (guarded, f"{barred.url}#@{named.host}/"), (guarded, f"ftp://{named.host}/"),
                (guarded, f"http://localhost:{named.server_port}/")]:
            with self.subTest(url):
                self.expect(server.ask(sparql(f"ASK {{ SERVICE <{url}> {{}} }}")), 400)
                self.expect(server.update(f"LOAD <{url}>"), 400)
        service = f"SERVICE <{named.url}/in> {{ [] a ?o }}"
        self.assertEqual(guarded.values(f"SELECT * {{ {service} }}"), ["far"])
        self.expect(guarded.update(f"LOAD <{named.url}/in>"), 200)
        self.assertEqual((barred.queries, guarded.triples()), ([], 0))

    def test_a_compressed_answer_is_loaded_only_if_it_is_whole(self) -> None:
        packer = zlib.compressobj(wbits=31)
        start = packer.compress(b"<a:s> <a:p> <a:o> .\n") + packer.flush(zlib.Z_SYNC_FLUSH)
        rest = packer.compress(b"<a:s> <a:p> <a:z> .\n") + packer.flush()
        mock = self.mock(lambda path, query: (200, {"Content-Encoding": "gzip"},
                                              start + (rest if path == "/whole.nt" else b"")))
        store = self.store("")
        self.assertIn("cut short", septet("update", store, f"LOAD <{mock.url}/cut.nt>").stderr)
        self.assertEqual(septet("dump", store).stdout, "")
        septet("update", store, f"LOAD <{mock.url}/whole.nt>")
        self.assertEqual(septet("dump", store).stdout.count("\n"), 2)

    def test_the_command_line_loads_and_copies(self) -> None:
        answers: dict[str, Answer] = {
            "/old": (303, {"Location": "/new/data"}, b""),
            "/new/data": (200, {"Content-Type": "text/turtle; charset=utf-8"}, b"<a> <b> 1 ."),
            "/d.ttl.gz": (200, {"Content-Type": "text/plain"}, gzip.compress(b"<a> <b> 2 .")),
            "/cut.nt": (200, {"Content-Length": "999"}, b'<http://e/a> <http://e/b> "3" .\n'),
            "/gone": (404, {}, b""),
            "/sparql": (200, {}, ROW),
        }
        url, store = self.mock(lambda path, query: answers[path]).url, self.store("")
        for name in "cut.nt", "gone":
            self.assertEqual(septet("update", store, f"LOAD <{url}/{name}>").returncode, 3)
        done = septet("update", store, "--base", f"{url}/", """
            LOAD <old>; LOAD <d.ttl.gz> INTO GRAPH <g>; LOAD SILENT <cut.nt>;
            INSERT { <a> <b> ?o } WHERE { SERVICE <sparql> { [] a ?o } }""")
        self.assertEqual(done.returncode, 0, done.stderr)
        integer = "^^<http://www.w3.org/2001/XMLSchema#integer>"
        self.assertEqual(sorted(septet("dump", store).stdout.replace(url, "").splitlines()),
                         [f'</a> </b> "2"{integer} </g> .', '</a> </b> "far" .',
                          f'</new/a> </new/b> "1"{integer} .'])


if __name__ == "__main__":
    unittest.main()
