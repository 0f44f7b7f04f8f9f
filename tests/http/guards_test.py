"""What is closed by default, and what opens it."""

import base64
import subprocess
import unittest

from serving import BOOKS, PATIENCE, PROGRAM, ServerTest, septet, sparql

INSERT = "INSERT DATA { <a:s> <a:p> <a:o> }"
ASK = sparql("ASK {}")
OTHER = "http://other.example"


class Guards(ServerTest):
    def test_listens_on_loopback(self) -> None:
        septet("create", store := self.scratch() / "store")
        with subprocess.Popen([PROGRAM, "serve", store, "--quiet"], text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
            assert process.stdout
            first = process.stdout.readline()
            process.terminate()
        # If the port is taken, the error names the address too.
        self.assertIn("127.0.0.1:7878", first)

    def test_read_only(self) -> None:
        server = self.serve(BOOKS)
        self.expect(server.update(INSERT), 403, "--writable")
        for method in "PUT", "POST", "DELETE":
            self.expect(server.ask("/store?default", method, b"<a:s> <a:p> 1 ."), 403, "--writable")
        self.assertEqual(server.triples(), 6)

    def test_writable_elsewhere_needs_a_token(self) -> None:
        # There is no store, so nothing would be served even without the guard.
        ended = septet("serve", self.scratch() / "absent", "--listen", "0.0.0.0:0", "--writable")
        self.assertEqual(ended.returncode, 2)
        self.assertIn("--token-file", ended.stderr)

    def test_token(self) -> None:
        (file := self.scratch() / "token").write_text("sesame\n")
        server = self.serve(BOOKS, "--writable", "--token-file", str(file))
        for shown in "", "Bearer", "Bearer sesam", "Bearer sesamE", "Basic sesame", "sesame":
            self.expect(server.update(INSERT, {"Authorization": shown}), 401)
        self.expect(server.ask("/store", "DELETE"), 401)
        self.assertEqual(server.triples(), 6)
        for shown in "bearer sesame", "Basic " + base64.b64encode(b"me:sesame").decode():
            self.expect(server.update(INSERT, {"Authorization": shown}), 200)
        self.assertEqual(server.triples(), 7)
        file.write_text("\n")
        self.assertIn("empty",
                      septet("serve", server.store, "--writable", "--token-file", file).stderr)

    def test_other_origins(self) -> None:
        server = self.serve(BOOKS, "--writable")
        for headers in [
            {"Origin": OTHER}, {"Origin": "null"}, {"Origin": "http://127.0.0.1"},
            {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
            {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"},
        ]:
            with self.subTest(headers):
                reply = self.expect(server.ask(ASK, headers=headers), 403)
                self.assertNotIn("Access-Control-Allow-Origin", reply.headers)
                self.expect(server.update(INSERT, headers), 403)
        link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
        self.expect(server.ask("/", headers=link), 200)
        self.expect(server.update(INSERT, link), 403)
        self.expect(server.update(INSERT, {"Referer": OTHER + "/form"}), 403)
        self.assertEqual(server.triples(), 6)
        self.expect(server.update(INSERT, {"Origin": server.url}), 200)

    def test_allowed_origin(self) -> None:
        server = self.serve(BOOKS, "--writable", "--allow-origin", f"https://a.example,{OTHER}")
        page = {"Origin": OTHER}
        before = self.expect(server.ask("/store", "OPTIONS", headers=page), 204)
        self.assertIn("PUT", before.headers["Access-Control-Allow-Methods"])
        for reply in before, self.expect(server.update(INSERT, page), 200):
            self.assertEqual(reply.headers["Access-Control-Allow-Origin"], OTHER)
        self.expect(server.ask(ASK, headers={"Origin": OTHER + ".org"}), 403)

    def test_rebinding(self) -> None:
        server = self.serve(BOOKS, "--writable", "--allow-host", "db.example")
        for name in "other.example", "localhost.other.example", "127.0.0.1.other.example":
            page = {"Host": f"{name}:{server.port}", "Origin": f"http://{name}:{server.port}"}
            self.expect(server.ask(ASK, headers={"Host": page["Host"]}), 403, "--allow-host")
            self.expect(server.update(INSERT, page), 403)
        for name in "localhost:1", "[::1]:1", "DB.example":
            self.expect(server.ask(ASK, headers={"Host": name}), 200)

    def test_no_file_is_read(self) -> None:
        server = self.serve("", "--writable")
        (file := self.scratch() / "own.nt").write_text('<a:s> <a:p> "private" .\n')
        self.assertEqual(server.update(f"LOAD <{file.as_uri()}>").status // 100, 4)
        self.assertEqual(server.values(f"SELECT * FROM <{file.as_uri()}> {{ ?s ?p ?o }}"), [])
        (text := file.with_suffix(".txt")).write_text("private")
        server.ask("/store", "POST", f"""<!DOCTYPE r [<!ENTITY e SYSTEM "{text.as_uri()}">]>
            <r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
            <r:Description r:about="a:s"><r:value>&e;</r:value></r:Description></r:RDF>""".encode(),
                   {"Content-Type": "application/rdf+xml"})
        self.assertNotIn("private", server.ask("/store").text)
        self.expect(server.ask("/workbench/" + "../" * 20 + str(file)), 404)

    def test_no_host_is_reached(self) -> None:
        other = self.serve(BOOKS)
        query = f"SELECT ?y {{ SERVICE <{other.url}/sparql> {{ :emma :year ?y }} }}"
        load = f"LOAD <{other.url}/store?default> INTO GRAPH <a:g>"
        closed = self.serve(BOOKS, "--writable")
        self.assertEqual(closed.ask(sparql(query)).status // 100, 4)
        self.assertEqual(closed.update(load).status // 100, 4)
        self.assertEqual(other.metric("sent_bytes_total"), 0)
        opened = self.serve(BOOKS, "--writable", "--allow-remote", f"127.0.0.1:{other.port}")
        self.assertEqual(opened.values(query), ["1815"])
        self.expect(opened.update(load), 200)
        self.assertEqual(opened.triples(), 12)

    def test_no_script_but_the_workbench(self) -> None:
        server = self.serve(BOOKS)
        for target, scripts in ("/", True), (ASK, False), ("/nowhere", False):
            headers = server.ask(target).headers
            self.assertIn("default-src 'none'", headers["Content-Security-Policy"])
            self.assertEqual("script-src 'self';" in headers["Content-Security-Policy"], scripts)
            self.assertEqual(headers["X-Content-Type-Options"], "nosniff")

    def test_tls(self) -> None:
        folder = self.scratch()
        certificate, key = str(folder / "certificate.pem"), str(folder / "key.pem")
        subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                        "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN=test", "-addext",
                        "subjectAltName=IP:127.0.0.1", "-out", certificate, "-keyout", key],
                       check=True, capture_output=True)
        server = self.serve(BOOKS, "--writable", "--tls-cert", certificate, "--tls-key", key)
        curl = ["curl", "-fsS", "--noproxy", "*", "--cacert", certificate]
        text = b"<a:s> <a:p> '" + b"x" * 600000 + b"' ."
        subprocess.check_output([*curl, "-T-", server.url + "/store?default"], input=text,
                                timeout=PATIENCE)
        dump = subprocess.check_output([*curl, server.url + "/store"], timeout=PATIENCE)
        self.assertEqual(dump.count(b"x"), 600000)
        self.assertRaises(OSError, server.ask, "/health")
        swapped = septet("serve", server.store, "--listen", "127.0.0.1:0", "--tls-cert", key,
                         "--tls-key", certificate)
        self.assertIn("cannot be used for TLS", swapped.stderr)


if __name__ == "__main__":
    unittest.main()
