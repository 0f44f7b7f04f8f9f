"""The W3C suites for the SPARQL Protocol, the Graph Store Protocol, SERVICE and service
descriptions."""

import io
import re
import socket
import sys
import unittest
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlsplit

import rdflib
from rdflib.compare import isomorphic

from serving import Reply, Server, ServerTest, sparql

SUITES = Path(__file__).resolve().parents[3] / "shared/rdf-tests/sparql/sparql11"
MF = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
HT = rdflib.Namespace("http://www.w3.org/2011/http#")
CNT = rdflib.Namespace("http://www.w3.org/2011/content#")
QT = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-query#")
UT = rdflib.Namespace("http://www.w3.org/2009/sparql/tests/test-update#")
SD = rdflib.Namespace("http://www.w3.org/ns/sparql-service-description#")

RESULTS = {"application/sparql-results+json", "application/sparql-results+xml"}
FORMATS = {
    "boolean": RESULTS,
    "tabular": RESULTS | {"text/csv", "text/tab-separated-values"},
    "RDF": {"text/turtle", "application/n-triples", "application/rdf+xml"},
}


def turtle(text: str) -> Any:
    return rdflib.Graph().parse(data=text, format="turtle")


def solutions(xml: str) -> list[Any]:
    result = rdflib.query.Result.parse(io.BytesIO(xml.encode()), format="xml")
    return [dict(row) for row in result.bindings]


def is_status(status: int, name: str) -> bool:
    names = f"#StatusCode{status // 100}xx", "#" + HTTPStatus(status).phrase.replace(" ", "")
    return name.endswith(names)


class Suites(ServerTest):
    manifest: Any
    server: Server

    def setUp(self) -> None:
        self.server = self.serve("", "--writable", "--allow-host", "www.example")

    def run_suite(self, name: str, count: int, run: Callable[[Any], None]) -> None:
        self.manifest = rdflib.Graph()
        for file in sorted((SUITES / name).glob("manifest*.ttl")):
            self.manifest.parse(file.as_uri(), format="turtle")
        tests = [test for entries in self.manifest.objects(None, MF.entries)
                 for test in self.manifest.items(entries)]
        passed = 0
        for test in tests:
            with self.subTest(test.split("#")[1]):
                run(test)
                passed += 1
        print(f"conformance: {name}: {passed} of {len(tests)}")
        self.assertEqual(passed, count)

    def headers_of(self, message: Any) -> dict[str, str]:
        value = self.manifest.value
        return {str(value(header, HT.fieldName)): str(value(header, HT.fieldValue))
                for header in self.manifest.items(value(message, HT.headers))}

    def check(self, reply: Reply, wanted: Any) -> None:
        value = self.manifest.value
        self.assertTrue(any(is_status(reply.status, name) for name in
                            self.manifest.objects(wanted, MF.expectedStatus)), reply)
        for name, text in self.headers_of(wanted).items():
            self.assertEqual(reply.headers[name], text)
        if kind := value(wanted, MF.expectedFormat):
            self.assertIn(reply.headers.get_content_type(), FORMATS[str(kind)])
        if (truth := value(wanted, MF.expectedBoolean)) is not None:
            self.assertEqual(reply.json["boolean"], truth.toPython())
        if body := value(wanted, HT.body):
            self.assertTrue(isomorphic(turtle(reply.text), turtle(value(body, CNT.chars))), reply)

    def converse(self, test: Any) -> None:
        value = self.manifest.value
        self.expect(self.server.ask("/store", "DELETE"), 200)
        for data in self.manifest.objects(test, UT.graphData):
            self.expect(self.server.ask("/store?graph=" + quote(value(data, rdflib.RDFS.label)),
                                        "PUT", Path(urlsplit(value(data, UT.graph)).path)
                                        .read_bytes()), 201)
        action, location = value(test, MF.action), ""
        for request in self.manifest.items(value(action, HT.requests)):
            target = re.sub("^/gsp/?", "/store/", value(request, HT.absolutePath))
            body = value(request, HT.body)
            reply = self.server.ask(
                target.replace("$LOCATION$", location), str(value(request, HT.methodName)),
                body and value(body, CNT.chars).encode(value(body, CNT.characterEncoding)),
                {"Host": str(value(action, HT.connectionAuthority)), **self.headers_of(request)})
            self.check(reply, value(request, HT.resp))
            location = quote(reply.headers.get("Location", ""))

    def describe(self, test: Any) -> None:
        """This manifest has only names."""
        reply = self.expect(self.server.ask("/sparql"), 200)
        graph = turtle(reply.text)
        service = graph.value(None, rdflib.RDF.type, SD.Service)
        dataset = graph.value(service, SD.defaultDataset)
        known = {rdflib.RDF.type, SD.endpoint, SD.supportedLanguage, SD.resultFormat,
                 SD.inputFormat, SD.defaultEntailmentRegime, SD.defaultDataset, SD.defaultGraph}
        self.assertTrue({
            "returns-rdf": reply.headers.get_content_type() in FORMATS["RDF"] and len(graph),
            "has-endpoint-triple":
                (service, SD.endpoint, rdflib.URIRef(self.server.url + "/sparql")) in graph,
            "conforms-to-schema": set(graph.predicates()) <= known
                and len(list(graph.objects(dataset, SD.defaultGraph))) == 1
                and not any(isinstance(term, rdflib.Literal) for term in graph.objects()),
        }[test.split("#")[1]])

    def test_protocol(self) -> None:
        self.run_suite("protocol", 34, self.converse)

    def test_graph_store_protocol(self) -> None:
        self.run_suite("graph-store-protocol", 13, self.converse)

    def federate(self, test: Any) -> None:
        """Each endpoint becomes a server on loopback, and any other a port that takes no call."""
        dead = self.enterContext(socket.socket())
        dead.bind(("127.0.0.1", 0))
        endpoints: dict[str, str] = {}

        def read(node: Any, role: Any) -> str:
            iri = self.manifest.value(node, role)
            text = Path(unquote(urlsplit(iri).path)).read_text() if iri else ""
            return re.sub(r"http://[\w.]+/sparql(?=[<>])", lambda found: endpoints.get(
                found[0], f"http://127.0.0.1:{dead.getsockname()[1]}/"), text)

        action = self.manifest.value(test, MF.action)
        for service in self.manifest.objects(action, QT.serviceData):
            server = self.serve(read(service, QT.data), "--allow-remote", "127.0.0.1")
            endpoints[str(self.manifest.value(service, QT.endpoint))] = server.url + "/sparql"
        server = self.serve(read(action, QT.data), "--allow-remote", "127.0.0.1")
        reply = self.expect(server.ask(sparql(read(action, QT.query), format="xml")), 200)
        self.assertCountEqual(solutions(reply.text), solutions(read(test, MF.result)))

    def test_service(self) -> None:
        self.run_suite("service", 7, self.federate)

    def test_service_description(self) -> None:
        self.run_suite("service-description", 3, self.describe)


if __name__ == "__main__":
    if not SUITES.exists():
        print("skipped: there is no ../shared/rdf-tests")
        sys.exit(77)
    unittest.main()
