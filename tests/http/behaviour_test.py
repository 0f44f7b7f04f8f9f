"""Streams, hang-ups, limits, signals, the log and the metrics."""

import http.client
import re
import socket
import unittest

from serving import (BOOKS, ENDLESS, NUMBERS, SILENT, Body, ServerTest, read_reply, reply_on,
                     septet, sparql, wait_until)

ASK = sparql("ASK {}")
PAIRS = "SELECT * { ?a ?b ?c . ?d ?e ?f FILTER (?f < 20) }"


class Streams(ServerTest):
    def test_no_row_cap(self) -> None:
        server = self.serve(NUMBERS)
        connection = server.connect()
        self.addCleanup(connection.close)
        for method, lines in ("GET", 50001), ("HEAD", 0), ("GET", 50001):
            connection.request(method, sparql(PAIRS, format="tsv"))
            self.assertEqual(read_reply(connection.getresponse()).text.count("\n"), lines)

    def test_slow_readers_hold_nothing_up(self) -> None:
        server = self.serve(NUMBERS, "--max-queries", "1")
        readers = []
        for count in range(1, 12):  # more than there are threads
            readers.append(server.begin(sparql(ENDLESS)))
            server.await_metric("parked_answers", count)
        self.expect(server.ask(ASK), 200)
        for reader in readers:
            reader.close()
        server.await_metric("parked_answers", 0)
        server.await_metric("pool_pins", 0)
        self.assertLess(server.metric("sent_bytes_total"), len(readers) * 16e6)

    def test_late_failure_is_no_answer(self) -> None:
        server = self.serve(NUMBERS + '<http://e/z> <http://e/is> "\\u0001" .')
        query = "SELECT * { ?a ?b ?c VALUES ?n { 1 2 3 4 5 6 7 8 9 } } ORDER BY "
        self.expect(server.ask(sparql(query + "DESC(?a)", format="xml")), 400)
        late = sparql(query + "?a", format="xml")
        self.assertRaises(http.client.IncompleteRead, server.ask, late)
        with server.send(f"GET {late} HTTP/1.0\r\n\r\n") as client:
            self.assertNotIn("</sparql>", self.expect(reply_on(client), 200, "</result>").text)

    def test_hang_up_stops_the_work(self) -> None:
        server = self.serve(NUMBERS, "--writable")
        update = "INSERT { ?a ?b 0 } WHERE " + SILENT.removeprefix("SELECT *")
        with server.begin(sparql(SILENT)), server.send(
                "POST /update HTTP/1.1\r\nContent-Type: application/sparql-update\r\n"
                f"Content-Length: {len(update)}\r\n\r\n{update}"):
            server.await_metric("running_requests", 2)
            self.expect(server.ask(ASK), 200)
        server.await_metric("running_requests", 0)
        server.await_metric('requests_total{kind="query",status="499"}', 1)

    def test_requests_in_a_row(self) -> None:
        server = self.serve(BOOKS)
        with server.send(f"GET {ASK} HTTP/1.1\r\n\r\nGET /x HTTP/1.1\r\n\r\n"
                         "GET /health HTTP/1.0\r\n\r\n") as client, client.makefile() as replies:
            self.assertEqual(re.findall(r"HTTP/1.. (\d+)", replies.read()), ["200", "404", "200"])


class Limits(ServerTest):
    def test_time_and_memory(self) -> None:
        server = self.serve(NUMBERS, "--timeout", "0.1")
        self.expect(server.ask(sparql(SILENT, timeout="1000")), 503, "time limit")
        server = self.serve(NUMBERS, "--memory", "4M")
        self.expect(server.ask(sparql(SILENT, timeout="0.01")), 503, "time limit")
        self.expect(server.ask(sparql(ENDLESS + " ORDER BY ?l ?c")), 503, "memory")

    def test_sizes(self) -> None:
        server = self.serve(BOOKS, "--writable", "--max-body", "1K", "--max-upload", "10K")
        text, kind = NUMBERS.encode(), {"Content-Type": "application/sparql-query"}
        bodies: list[Body] = [text, [text]]
        for body in bodies:
            self.expect(server.ask("/sparql", "POST", body, kind), 413, "--max-body")
            self.expect(server.ask("/store", "PUT", body), 413, "--max-upload")
        with server.send("PUT /store HTTP/1.1\r\nContent-Length: 99999999999\r\n\r\n") as client:
            self.expect(reply_on(client), 413)
        self.assertEqual(server.triples(), 6)

    def test_sizes_of_heads(self) -> None:
        server = self.serve(BOOKS, "--writable")
        self.expect(server.ask(ASK + "&x=" + "y" * 110000), 200)
        with server.send("GET /health?" + "y" * 132000 + " HTTP/1.1\r\n\r\n") as client:
            self.expect(reply_on(client), 414)
        self.expect(server.ask(ASK + "&x" * 9999), 200)
        self.expect(server.ask(ASK + "&x" * 10000), 413, "parameters")
        kind = {"Content-Type": "multipart/form-data; boundary=b"}
        self.expect(server.ask("/store", "POST", b"--b\r\n" + b"x" * 200000, kind), 400, "headers")

    def test_running_queries(self) -> None:
        server = self.serve(NUMBERS, "--max-queries", "1")
        with server.begin(sparql(SILENT)):
            server.await_metric("running_requests", 1)
            self.expect(server.ask(ASK), 503, "--max-queries")
            self.expect(server.ask("/health"), 200)
        server.await_metric("running_requests", 0)
        self.expect(server.ask(ASK), 200)

    def test_waiting_writes_keep_no_read_out(self) -> None:
        server = self.serve(BOOKS, "--writable", "--max-queries", "2")
        with server.send("POST /store HTTP/1.1\r\nContent-Length: 1\r\n\r\n") as upload:
            server.await_metric("write_queue_length", 1)
            with server.send("DELETE /store HTTP/1.1\r\n\r\n") as waiting:
                server.await_metric("write_queue_length", 2)
                self.expect(server.update("CLEAR ALL"), 503, "2 writes")
                self.expect(server.ask(ASK), 200)
                upload.sendall(b"#")
                self.expect(reply_on(upload), 200)
                self.expect(reply_on(waiting), 200)

    def test_connections(self) -> None:
        server = self.serve(BOOKS, "--max-connections", "1")
        with server.begin(ASK) as client:
            self.expect(reply_on(client), 200)
            self.expect(server.ask(ASK), 503, "--max-connections")
        wait_until(lambda: server.ask(ASK).status == 200)

    def test_silent_clients(self) -> None:
        server = self.serve(NUMBERS, "--writable", "--idle-timeout", "0.1")
        for text in "GET /hea", "PUT /store HTTP/1.1\r\nContent-Length: 9\r\n\r\n#":
            with server.send(text) as client, client.makefile() as replies:
                self.assertNotIn(" 200 ", replies.read())
        with server.begin(sparql(ENDLESS)):
            wait_until(lambda: re.search(r"GET /sparql.* 499 ", server.log.read_text()))


class Running(ServerTest):
    def test_sigterm(self) -> None:
        server = self.serve(NUMBERS, "--writable")
        triple = "<a:s> <a:p> <a:o> ."
        with (server.begin(sparql(SILENT)) as query, server.begin("/health") as idle,
              server.send(f"POST /store HTTP/1.1\r\nContent-Length: {len(triple)}\r\n\r\n") as put):
            reply_on(idle)
            server.await_metric("running_requests", 2)
            server.process.terminate()
            self.assertEqual(idle.recv(1), b"")
            put.sendall(triple.encode())
            self.expect(reply_on(put), 200)
            self.expect(reply_on(query), 503)
        self.assertEqual(server.process.wait(), 0)
        self.assertEqual(septet("match", server.store, "<a:s>", "?", "?").stdout, triple + "\n")

    def test_follows_another_writer(self) -> None:
        server = self.serve(BOOKS)
        for year in "1816", "1817":
            septet("update", server.store, f"INSERT DATA {{ :emma :year {year} }}")
            self.assertEqual(server.values("SELECT (MAX(?y) AS ?m) { :emma :year ?y }"), [year])

    def test_an_idle_writer_beats_and_checkpoints(self) -> None:
        server = self.serve(BOOKS, "--writable")
        holder, manifest = server.store / "writer.meta", server.store / "manifest"
        heartbeat, *identity = holder.read_text().splitlines()
        before = manifest.read_bytes()
        self.expect(server.update("INSERT DATA { :emma :year 1816 }"), 200)
        wait_until(lambda: holder.read_text().splitlines()[0] > heartbeat)
        self.assertEqual(holder.read_text().splitlines()[1:], identity)
        wait_until(lambda: manifest.read_bytes() != before)
        self.assertEqual(server.triples(), 7)

    def test_the_durability_can_be_chosen(self) -> None:
        server = self.serve(BOOKS, "--writable", "--durability", "fsync-checkpoint")
        before = set(server.store.glob("segment-*"))
        self.expect(server.update("INSERT DATA { :emma :year 1816 }"), 200)
        self.assertTrue(set(server.store.glob("segment-*")) - before)

    def test_port_in_use(self) -> None:
        with socket.create_server(("127.0.0.1", 0)) as own:
            ended = septet("serve", self.scratch(), "--listen", f"127.0.0.1:{own.getsockname()[1]}")
        self.assertEqual(ended.returncode, 3)
        self.assertIn("--listen", ended.stderr)

    def test_log_and_metrics(self) -> None:
        log = self.scratch() / "access.log"
        server = self.serve(BOOKS, "--access-log", str(log))
        for _ in range(2):
            server.values("SELECT * { ?s ?p ?o }")
        with server.begin('/a"b\x1b') as client:
            size = len(reply_on(client).body)
        server.await_metric('request_duration_seconds_bucket{kind="query",le="+Inf"}', 2)
        self.assertTrue(0 < server.metric("pool_hit_ratio") < 1)
        server.stop()
        self.assertRegex(log.read_text(),
                         rf'127.0.0.1 - - \[.*\] "GET /a%22b%1B HTTP/1.1" 404 {size} \d+\.\d+\n')


if __name__ == "__main__":
    unittest.main()
