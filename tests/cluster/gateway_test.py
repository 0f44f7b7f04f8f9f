"""What etcd's gateway may answer, in its several versions, played by a server on loopback."""

import json
import os
import subprocess
import tempfile
import threading
import unittest
from http.server import BaseHTTPRequestHandler, HTTPServer

EMPTY = (200, {"header": {"revision": "1"}})
TOKEN = (200, {"header": {"revision": "1"}, "token": "t"})


def fault(code: int, message: str) -> tuple[int, dict[str, object]]:
    """As from version 3.6 on. Earlier ones repeat the message as "error"."""
    return 400, {"code": code, "message": "etcdserver: " + message}


class Gateway(unittest.TestCase):
    def converse(self, replies: list[tuple[int, object]], options: str = "") -> str:
        """Asks for a cluster's status, which must take all the replies. Returns the error."""
        class Handler(BaseHTTPRequestHandler):
            def do_POST(self) -> None:
                self.rfile.read(int(self.headers["Content-Length"]))
                status, reply = replies.pop(0) if len(replies) > 1 else replies[0]
                self.send_response_only(status)
                self.end_headers()
                self.wfile.write(json.dumps(reply).encode())

        with HTTPServer(("127.0.0.1", 0), Handler) as server:
            threading.Thread(target=server.serve_forever, args=[0.01]).start()
            try:
                address = f"etcd://127.0.0.1:{server.server_port}/name{options}"
                done = subprocess.run(
                    [os.environ["SEPTET"], "cluster", "status", address, "--patience", "60"],
                    capture_output=True, text=True)
            finally:
                server.shutdown()
        self.assertEqual((done.returncode, len(replies)), (3, 1), done.stderr)
        return done.stderr

    def test_passing_troubles_are_sat_out(self) -> None:
        said = self.converse([fault(8, "too many requests"), fault(14, "no leader"),
                              fault(9, "rpc not supported for learner"), EMPTY])
        self.assertIn("no cluster", said)

    def test_a_refusal_is_quoted(self) -> None:
        said = self.converse([fault(8, "mvcc: database space exceeded")])
        self.assertIn("refuses: etcdserver: mvcc: database space exceeded", said)

    def test_a_stale_token_is_renewed(self) -> None:
        with tempfile.NamedTemporaryFile("w") as password:
            print("secret", file=password, flush=True)
            said = self.converse([TOKEN, fault(16, "invalid auth token"), TOKEN, EMPTY],
                                 f"?user=u&password-file={password.name}")
        self.assertIn("no cluster", said)


if __name__ == "__main__":
    unittest.main()
