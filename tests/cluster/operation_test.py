"""A live cluster as its operator meets it, on loopback: the program's commands and their faults."""

import base64
import http.client
import http.server
import json
import shutil
import socket
import tempfile
import threading
import unittest
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import Literal

import bank
from rig import (PATIENCE, Command, Process, await_current, contents, lone_etcd, output_of, program,
                 request, run, status_of, wait_for)

PEOPLE = "@prefix : <e:> .\n" + "".join(f":p{n} :knows :p{n // 2}, [ :age {n} ] .\n"
                                        for n in range(50))
PATIENT = ["--patience", "60"]  # so that a busy machine is not taken for a dead one

Trap = Literal["hold", "lose the answer", "lose all"]


class Relay(http.server.ThreadingHTTPServer):
    """Stands between a writer and the test's etcd, and sets a trap for its next commit."""

    def __init__(self, etcd: str) -> None:
        super().__init__(("127.0.0.1", 0), Passing)
        self.etcd = etcd
        self.trap: Trap | None = None
        self.sprung, self.released = threading.Event(), threading.Event()
        self.dead = False
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()


class Passing(http.server.BaseHTTPRequestHandler):
    server: Relay

    def do_POST(self) -> None:
        relay, body = self.server, self.rfile.read(int(self.headers["Content-Length"]))
        puts = [one.get("request_put", {}) for one in json.loads(body).get("success", [])]
        trap = None
        if any(base64.b64decode(put.get("key", "")).endswith(b"/head") for put in puts):
            trap, relay.trap = relay.trap, None
        if trap == "hold":
            relay.sprung.set()
            relay.released.wait()
        if relay.dead:
            return
        status, answer = request(relay.etcd, "POST", self.path, body)
        if trap == "lose all":
            relay.dead = True
        if trap in (None, "hold"):
            self.send_response(status)
            self.end_headers()
            self.wfile.write(answer)

    def log_message(self, format: str, *args: object) -> None:
        pass


class LiveTest(unittest.TestCase):
    etcd: str

    @classmethod
    def setUpClass(cls) -> None:
        folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory(prefix="septet-")))
        process, cls.etcd = lone_etcd(folder / "etcd")
        cls.addClassCleanup(process.kill)

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="septet-")))
        self.name = self.id().rpartition(".")[2]
        self.cluster = f"etcd://{self.etcd}/{self.name}"
        self.keys: Command = []
        (self.folder / "people.ttl").write_text(PEOPLE)

    def septet(self, *words: str | Path) -> str:
        keys = [] if words[0] == "cluster" else self.keys
        return output_of([program(), *words, *PATIENT, *keys])

    def refused(self, status: int, cause: str, *words: str | Path) -> None:
        done = run([program(), *words])
        self.assertEqual((done.returncode, done.stdout), (status, ""), done.stderr)
        self.assertIn(cause, done.stderr)

    def start(self, name: str, *command: str | Path) -> Process:
        process = Process([*command, "--threads", "2", *self.keys], self.folder / f"{name}.log")
        self.addCleanup(lambda: process.stop() if process.runs() else None)
        return process

    def joining(self, name: str, shard: int) -> Command:
        return ["node", self.folder / name, "--listen", "tcp://127.0.0.1:0", "--join", self.cluster,
                "--shard", str(shard), *PATIENT]

    def nodes(self, **shards: int) -> list[Process]:
        nodes = [self.start(name, program(), *self.joining(name, shard))
                 for name, shard in shards.items()]
        for node in nodes:
            node.first_line()
        return nodes

    def whole(self) -> list[str]:
        return contents(self.cluster, *PATIENT, *self.keys)

    def test_loaded_shards_join_heal_retire_and_are_restored(self) -> None:
        folder = self.folder
        output_of([program(), "keygen", folder / "keys"])
        self.keys = ["--keys", folder / "keys"]
        self.refused(3, "there is no cluster", "info", self.cluster, *PATIENT)
        self.septet("cluster", "init", self.cluster, "--shards", "2")
        self.refused(3, "already a cluster", "cluster", "init", self.cluster, "--shards", "2",
                     *PATIENT)
        self.septet("load", folder / "loaded", folder / "people.ttl", "--shards", "2")
        self.septet("load", folder / "other", folder / "people.ttl", "--shards", "2",
                    "--graph", "e:g")
        for shard, name in enumerate("ab"):
            (folder / f"loaded/shard-{shard}").rename(folder / name)
        loaded = sorted(contents(folder / "a") + contents(folder / "b"))

        # An empty replica must not pass for its shard.
        a, c = self.nodes(a=0) + self.nodes(c=1)
        self.refused(3, "no replica of shard 1", "dump", self.cluster, *PATIENT, *self.keys)
        self.refused(2, "is shard 1 of 2", *self.joining("b", 0))
        self.refused(2, "not of the data", *self.joining("other/shard-1", 1))
        b, d = self.nodes(b=1, d=0)
        await_current(self.cluster, 4)
        self.assertEqual(self.whole(), loaded)
        for words in ("dump", self.cluster), ("update", self.cluster, "CLEAR ALL"):
            self.refused(3, "try again with --keys DIR", *words, *PATIENT)
        self.septet("update", self.cluster, "INSERT { ?o :known [] } WHERE { ?s :knows ?o }")

        a.kill()
        shutil.rmtree(folder / "a")
        self.refused(3, f"needs 2 replicas, and too many have failed: {a.first_line()} (", "update",
                     self.cluster, "CLEAR ALL", *PATIENT, *self.keys)
        self.nodes(a=0)
        await_current(self.cluster, 4)
        self.assertEqual(contents(folder / "a"), contents(folder / "d"))
        self.septet("cluster", "retire", self.cluster, d.first_line())
        self.assertEqual(d.child.wait(PATIENCE), 3)
        self.assertIn("has been retired", d.log.read_text())
        self.refused(2, "has been retired", *self.joining("d", 0))
        self.septet("load", self.cluster, folder / "people.ttl")
        self.assertRegex(self.septet("cluster", "status", self.cluster),
                         rf"shard 1 is at revision 3, and a write needs 2\n(.*\n)?  "
                         rf"{b.first_line()} +current +3 ")

        c.stop()
        output_of([program(), "compact", folder / "c"])
        c.start()
        c.first_line()
        await_current(self.cluster, 3)
        before = self.whole()
        self.assertEqual(len(before), 150 + 100 + 100)
        self.septet("backup", self.cluster, folder / "backup")
        self.refused(3, "something is there", "backup", self.cluster, folder / "backup", *PATIENT)
        self.cluster += "-restored"
        self.septet("cluster", "init", self.cluster, "--shards", "2", "--copies", "1")
        c.stop()
        self.refused(2, "in another cluster", *self.joining("c", 1))
        for shard, name in enumerate("ef"):
            (folder / f"backup/shard-{shard}").rename(folder / name)
        self.nodes(e=0, f=1)
        self.assertEqual(self.whole(), before)
        self.septet("update", self.cluster, "INSERT { ?o :known [] } WHERE { :p0 :knows ?o }")
        self.assertEqual(len(self.whole()), len(before) + 3)
        self.assertEqual(status_of(self.cluster)["revision"], 4)

    def open_bank(self, writer: str) -> tuple[Relay, Process]:
        """The writer reaches etcd through the relay."""
        self.septet("cluster", "init", self.cluster, "--shards", "2")
        self.replicas = self.nodes(a=0, b=1)
        (self.folder / "bank.ttl").write_text(bank.OPENING_DATA)
        self.septet("load", self.cluster, self.folder / "bank.ttl")
        relay = Relay(self.etcd)
        self.addCleanup(relay.server_close)
        self.addCleanup(relay.shutdown)
        self.addCleanup(relay.released.set)
        return relay, self.serve("first", writer, f"127.0.0.1:{relay.server_port}")

    def serve(self, name: str, writer: str, etcd: str) -> Process:
        return self.start(name, writer, "serve", f"etcd://{etcd}/{self.name}", "--writable",
                          "--listen", "127.0.0.1:0", *PATIENT)

    def client(self, history: bank.History, server: Process) -> bank.Client:
        client = bank.Client(history, server.first_line().split("/")[2], PATIENCE)
        self.addCleanup(client.connection.close)
        return client

    def end_lease_of_writer(self) -> None:
        """As its term would, which with this patience is long."""
        key = base64.b64encode(f"/septet/{self.name}/writer".encode()).decode()
        _, found = request(self.etcd, "POST", "/v3/kv/range", json.dumps({"key": key}))
        lease = json.loads(found)["kvs"][0]["lease"]
        request(self.etcd, "POST", "/v3/lease/revoke", json.dumps({"ID": lease}))

    def freeze_between_prepare_and_commit(self, writer: str) -> tuple[list[str], str | None]:
        """What the checker finds, and what became of the frozen writer's transfer."""
        history = bank.History()
        relay, first = self.open_bank(writer)
        client = self.client(history, first)
        self.assertTrue(client.read())
        # Each writer keeps to a shard of its own, so no node can tell the first of the second.
        ours, theirs = (wait_for(lambda: [int(line[len("<urn:bank:")])
                                          for line in contents(self.folder / name)], "it loaded")
                        for name in "ab")
        relay.trap = "hold"
        with ThreadPoolExecutor() as pool:
            frozen = pool.submit(client.transfer, ours[0], ours[1], 5)
            self.assertTrue(relay.sprung.wait(PATIENCE))
            first.freeze()
            self.end_lease_of_writer()
            other = self.client(history, self.serve("second", program(), self.etcd))
            for _ in range(2):
                self.assertEqual(other.transfer(theirs[0], theirs[1], 7), "acknowledged")
            relay.released.set()
            first.thaw()
        self.assertTrue(other.read(whole=True), other.last_answer)
        return bank.check(history), frozen.result()

    def test_a_writer_that_wakes_past_its_lease_commits_nothing(self) -> None:
        self.assertEqual(self.freeze_between_prepare_and_commit(program()), ([], "refused"))

    def test_without_fencing_it_does_and_the_checker_fails(self) -> None:
        unfenced = Path(program()).parent / "tests/septet-unfenced"
        found, outcome = self.freeze_between_prepare_and_commit(str(unfenced))
        self.assertEqual(outcome, "acknowledged")
        self.assertRegex(found[0], "^lost write")

    def test_a_writer_finds_out_what_became_of_its_commit_or_says_so(self) -> None:
        history = bank.History()
        relay, first = self.open_bank(program())
        client = self.client(history, first)
        relay.trap = "lose the answer"
        self.assertEqual(client.transfer(0, 1, 5), "acknowledged")
        relay.trap = "lose all"
        self.assertEqual(client.transfer(1, 2, 5), "unknown")
        self.assertIn("not known whether the commit of revision 3 went", client.last_answer)

        self.assertFalse(client.read())
        self.assertEqual(client.transfer(2, 3, 5), "refused")
        relay.dead = False
        self.assertEqual(client.transfer(3, 4, 5), "acknowledged")
        self.assertTrue(client.read(whole=True))
        self.assertEqual(bank.check(history), [])
        self.assertEqual([number for number, _ in history.reads[-1].marks("paid")], [0, 1, 3])

    def test_only_an_outage_invites_another_try(self) -> None:
        def ask(kind: str, text: str) -> tuple[int, str | None]:
            with closing(http.client.HTTPConnection(server, timeout=PATIENCE)) as connection:
                connection.request("POST", f"/{kind}", text,
                                   {"Content-Type": f"application/sparql-{kind}"})
                response = connection.getresponse()
                return response.status, response.getheader("Retry-After")

        relay, first = self.open_bank(program())
        server = first.first_line().split("/")[2]
        read, write = ("query", "ASK { ?s ?p ?o }"), ("update", "INSERT DATA { <e:s> <e:p> 1 }")
        relay.trap = "lose all"
        self.assertEqual(ask(*write), (504, None))
        self.assertEqual([ask(*read), ask(*write)], [(503, "1")] * 2)
        relay.dead = False
        self.assertEqual([ask(*read), ask(*write)], [(200, None)] * 2)
        for node in self.replicas:
            node.kill()
        self.assertEqual([ask(*read), ask(*write)], [(503, "1")] * 2)

    def test_a_second_writer_names_the_first(self) -> None:
        self.septet("cluster", "init", self.cluster, "--shards", "1")
        first = self.serve("first", program(), self.etcd)
        first.first_line()
        # With so little patience, a busy machine can make it fail for another reason.
        second = [program(), "update", self.cluster, "CLEAR ALL", "--patience", "1"]
        wait_for(lambda: f"is being written by process {first.child.pid} on" in run(second).stderr,
                 "the first was named")

    def test_tls_users_and_a_member_that_is_down(self) -> None:
        folder = self.folder
        for name, subject in (("etcd", "/O=etcd"), ("stranger", "/O=stranger")):
            output_of(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                       "ec_paramgen_curve:prime256v1", "-nodes", "-subj", subject, "-addext",
                       "subjectAltName=IP:127.0.0.1", "-keyout", folder / f"{name}.key", "-out",
                       folder / f"{name}.crt"])
        cert, key = folder / "etcd.crt", folder / "etcd.key"
        etcd, member = lone_etcd(folder / "secure", "--cert-file", cert, "--key-file", key,
                                 "--trusted-ca-file", cert, "--client-cert-auth", "--bcrypt-cost",
                                 "4", scheme="https")
        self.addCleanup(etcd.kill)
        prefix = {"key": base64.b64encode(b"/septet/safe/").decode(), "permType": "READWRITE",
                  "range_end": base64.b64encode(b"/septet/safe0").decode()}
        calls = [("user/add", {"name": "root", "password": "r"}), ("role/add", {"name": "root"}),
                 ("user/grant", {"user": "root", "role": "root"}), ("role/add", {"name": "own"}),
                 ("role/grant", {"name": "own", "perm": prefix}),
                 ("user/add", {"name": "ann", "password": 'p"ä'}),
                 ("user/grant", {"user": "ann", "role": "own"}), ("enable", {})]
        for path, body in calls:
            output_of(["curl", "--silent", "--show-error", "--fail", "--noproxy", "*", "--cacert",
                       cert, "--cert", cert, "--key", key, "--data", json.dumps(body),
                       f"https://{member}/v3/auth/{path}"])
        (folder / "right").write_text('p"ä\n', "utf-8")
        (folder / "wrong").write_text("guess\n")

        down = self.enterContext(socket.socket())
        down.bind(("127.0.0.1", 0))  # and nothing listens there
        bare = f"etcds://127.0.0.1:{down.getsockname()[1]},{member}/safe"
        tls = f"{bare}?ca={cert}&cert={cert}&key={key}"
        self.cluster = f"{tls}&user=ann&password-file={folder}/right"
        self.septet("cluster", "init", self.cluster, "--shards", "1")
        [node] = self.nodes(a=0)
        self.septet("load", self.cluster, folder / "people.ttl")
        self.assertEqual(len(self.whole()), 150)
        for cause, address in (
                ("user name is empty", tls),
                ("authentication failed", self.cluster.replace("/right", "/wrong")),
                ("permission denied", self.cluster.replace("/safe?", "/other?")),
                ("certificate", self.cluster.replace(f"ca={cert}", f"ca={folder}/stranger.crt")),
                ("etcd does not answer", f"{bare}?ca={cert}")):
            self.refused(3, cause, "info", address, *PATIENT)
        node.stop()


class CheckerTest(unittest.TestCase):
    def findings(self, *rows: str) -> list[str]:
        """Of a read after transfer 0, of 5 from account 0 to 1, and a refused transfer 1."""
        history = bank.History()
        history.end_transfer(history.begin_transfer(0, 1, 5), "acknowledged")
        history.end_transfer(history.begin_transfer(2, 3, 0), "refused")
        others = [f"{account} has {bank.OPENING}" for account in range(2, bank.ACCOUNTS)]
        history.end_read(history.begin_read(whole=True),
                         "\n".join(["", *rows, *others]).replace(" ", "\t"))
        return [finding.partition(":")[0] for finding in bank.check(history)]

    def test_it_finds_each_kind_of_fault(self) -> None:
        right = ["0 has 995", "1 has 1005", "0 paid 0", "1 got 0"]
        self.assertEqual(self.findings(*right), [])
        self.assertEqual(self.findings(*right[1:]), ["partial answer"])
        self.assertEqual(self.findings("0 has 1000", *right[1:]), ["torn read"])
        self.assertEqual(self.findings(*right[:3]), ["lost write", "torn read"])
        self.assertEqual(self.findings("0 has 1000", "1 has 1000"), ["lost write", "stale read"])
        self.assertEqual(self.findings(*right, "2 paid 1", "3 got 1"), ["phantom write"])


if __name__ == "__main__":
    unittest.main()
