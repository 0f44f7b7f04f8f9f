"""curl, SPARQLWrapper and rdflib, used as docs/http.md shows."""

import os
import subprocess
import unittest
from typing import Any

import rdflib
import SPARQLWrapper
from rdflib.plugins.stores.sparqlstore import SPARQLUpdateStore

from serving import BOOKS, PATIENCE, ServerTest

os.environ["no_proxy"] = "*"


class Clients(ServerTest):
    def test_curl(self) -> None:
        server = self.serve("", "--writable")
        (file := self.scratch() / "books.ttl").write_text(BOOKS)

        def curl(path: str, *words: str) -> str:
            return subprocess.check_output(["curl", "-fsS", server.url + path, *words], text=True,
                                           timeout=PATIENCE)
        curl("/store?default", "-T", str(file))
        curl("/store?graph=a:1", "--data-binary", f"@{file}")
        curl("/store?graph=a:2", "-F", f"file=@{file}")
        curl("/update", "--data-urlencode", "update=DELETE WHERE { :dune ?p ?o }")
        self.assertEqual(curl("/store").count("\n"), 15)
        self.assertEqual(curl("/sparql", "-H", "Accept: text/csv", "--data-urlencode",
                              "query=SELECT ?t { ?b :title ?t }"), "t\nEmma\n")

    def test_sparqlwrapper(self) -> None:
        (token := self.scratch() / "token").write_text("sesame")
        server = self.serve(BOOKS, "--writable", "--token-file", str(token))
        client: Any = SPARQLWrapper.SPARQLWrapper(server.url + "/sparql")
        client.setCredentials("me", "sesame")
        for way in SPARQLWrapper.URLENCODED, SPARQLWrapper.POSTDIRECTLY:
            client.setMethod(SPARQLWrapper.POST)
            client.setRequestMethod(way)
            client.setQuery(f'INSERT DATA {{ <a:s> <a:p> "{way} é" }}')
            client.query().response.close()
        client.setMethod(SPARQLWrapper.GET)
        client.setQuery("CONSTRUCT WHERE { <a:s> ?p ?o }")
        self.assertEqual(len(client.queryAndConvert()), 2)
        client.setQuery("SELECT ?o { <a:s> ?p ?o } ORDER BY ?o")
        self.assertEqual(len(client.queryAndConvert().getElementsByTagName("result")), 2)
        client.setReturnFormat(SPARQLWrapper.JSON)
        rows = client.queryAndConvert()["results"]["bindings"]
        self.assertEqual([row["o"]["value"] for row in rows], ["postdirectly é", "urlencoded é"])

    def test_rdflib(self) -> None:
        server = self.serve(BOOKS, "--writable")
        store = SPARQLUpdateStore(server.url + "/query", server.url + "/update")
        graph = rdflib.Graph(store, identifier=rdflib.URIRef("http://e/shelf"))
        book = rdflib.URIRef("http://e/it")
        labels = {rdflib.Literal('"Ça"\n', lang="fr"), rdflib.Literal(1986)}
        for label in labels:
            graph.add((book, rdflib.RDFS.label, label))
        self.assertEqual(set(graph.objects(book, rdflib.RDFS.label)), labels)
        graph.remove((book, None, rdflib.Literal(1986)))
        self.assertEqual((len(graph), server.triples()), (1, 7))


if __name__ == "__main__":
    unittest.main()
