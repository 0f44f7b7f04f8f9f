"""Clients that move amounts between accounts, the history of what they saw, and its checker.

A transfer changes two balances, and leaves its number with the payer and with the payee. A read
gets all balances, and the numbers of the transfers that are recent or still undecided. So the
history says exactly what each read should have seen.
"""

import http.client
import math
import random
import re
import threading
import time
from dataclasses import dataclass, field
from typing import Literal

ACCOUNTS = 8
OPENING = 1000
RECENT = 20
TOKEN = "fault-run"
PREFIX = "PREFIX : <urn:bank:> "
OPENING_DATA = "".join(f"<urn:bank:{a}> <urn:bank:has> {OPENING} .\n" for a in range(ACCOUNTS))

Outcome = Literal["acknowledged", "refused", "unknown"]


@dataclass
class Transfer:
    payer: int
    payee: int
    amount: int  # with 0 it reads nothing, so that such commits can share a round
    began: float
    ended: float = math.inf
    outcome: Outcome = "unknown"

    def update(self, number: int) -> str:
        a, b = f":{self.payer}", f":{self.payee}"
        marks = f"{a} :paid {number} . {b} :got {number}"
        if not self.amount:
            return f"{PREFIX}INSERT DATA {{ {marks} }}"
        return (f"{PREFIX}DELETE {{ {a} :has ?a . {b} :has ?b }} "
                f"INSERT {{ {a} :has ?c . {b} :has ?d . {marks} }} "
                f"WHERE {{ {a} :has ?a . {b} :has ?b "
                f"BIND (?a - {self.amount} AS ?c) BIND (?b + {self.amount} AS ?d) }}")


@dataclass
class Read:
    floor: int  # it asks for the transfers from this number on,
    older: frozenset[int]  # and for these
    began: float
    ended: float = math.inf
    rows: list[tuple[int, str, int]] = field(default_factory=list)

    def query(self) -> str:
        return (f"{PREFIX}SELECT ?s ?p ?o {{ {{ ?s :has ?o BIND (:has AS ?p) }} UNION "
                f"{{ VALUES ?p {{ :paid :got }} ?s ?p ?o FILTER (?o >= {self.floor} || "
                f"?o IN ({', '.join(map(str, sorted(self.older)))})) }} }}")

    def marks(self, kind: str) -> list[tuple[int, int]]:
        return sorted((number, account) for account, what, number in self.rows if what == kind)


class History:
    """Any thread may use it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.transfers: list[Transfer] = []
        self.undecided: set[int] = set()
        self.reads: list[Read] = []

    def begin_transfer(self, payer: int, payee: int, amount: int) -> int:
        with self.lock:
            self.undecided.add(len(self.transfers))
            self.transfers.append(Transfer(payer, payee, amount, time.monotonic()))
            return len(self.transfers) - 1

    def end_transfer(self, number: int, outcome: Outcome) -> None:
        with self.lock:
            self.transfers[number].outcome = outcome
            self.transfers[number].ended = time.monotonic()
            if outcome != "unknown":
                self.undecided.discard(number)

    def begin_read(self, whole: bool = False) -> Read:
        with self.lock:
            floor = 0 if whole else max(len(self.transfers) - RECENT, 0)
            return Read(floor, frozenset(n for n in self.undecided if n < floor), time.monotonic())

    def end_read(self, read: Read, tsv: str) -> None:
        cells = (line.replace("<urn:bank:", "").replace(">", "").split("\t")
                 for line in tsv.splitlines()[1:])
        read.rows = [(int(account), what, int(value)) for account, what, value in cells]
        with self.lock:
            read.ended = time.monotonic()
            self.reads.append(read)
            self.undecided -= {number for number, _ in read.marks("paid")}

    def end_dump(self, read: Read, lines: list[str]) -> None:
        """The same for all the data, as N-Triples."""
        rows = (re.sub(r'"(.*)".*', r"\1", line).replace(" ", "\t") for line in lines)
        self.end_read(read, "\n".join(["", *rows]))

    def went_on_after(self, moment: float) -> tuple[float, float] | None:
        """When the first read, and the first write, that began after it had succeeded."""
        with self.lock:
            reads = [read.ended for read in self.reads if read.began > moment]
            writes = [one.ended for one in self.transfers
                      if one.began > moment and one.outcome == "acknowledged"]
        return (min(reads), min(writes)) if reads and writes else None


class Checker:
    def __init__(self, history: History) -> None:
        self.transfers = history.transfers
        # From when on each transfer must be seen: it was acknowledged, or another read saw it.
        self.known = [one.ended if one.outcome == "acknowledged" else math.inf
                      for one in self.transfers]
        for read in history.reads:
            for number, _ in read.marks("paid"):
                if number < len(self.known):
                    self.known[number] = min(self.known[number], read.ended)
        # The balances after those that took effect among the first so many.
        self.sums = [[OPENING] * ACCOUNTS]
        for number in range(len(self.transfers)):
            self.sums.append(self.sums[-1].copy())
            self.move(self.sums[-1], number, self.known[number] < math.inf)

    def move(self, balances: list[int], number: int, times: int) -> None:
        one = self.transfers[number]
        balances[one.payer] -= one.amount * times
        balances[one.payee] += one.amount * times

    def judge(self, read: Read) -> str | None:
        balances = {account: value for account, what, value in read.rows if what == "has"}
        if sorted(balances) != list(range(ACCOUNTS)) or len(read.marks("has")) != ACCOUNTS:
            return f"partial answer: it has the balances {read.marks('has')}"
        seen = {number for number, _ in read.marks("paid") + read.marks("got")}
        for number in seen:
            if number >= len(self.transfers) or self.transfers[number].outcome == "refused":
                return f"phantom write: transfer {number} was refused or never sent"
        if (read.marks("paid") != [(n, self.transfers[n].payer) for n in sorted(seen)]
                or read.marks("got") != [(n, self.transfers[n].payee) for n in sorted(seen)]):
            return f"torn read: paid are {read.marks('paid')}, got are {read.marks('got')}"

        # It also comes after all that came before a transfer that it shows.
        moment = max([read.began, *(self.transfers[number].began for number in seen)])
        for number in [*read.older, *range(read.floor, len(self.transfers))]:
            if self.known[number] < moment and number not in seen:
                return f"stale read: it lacks transfer {number}"

        expected = self.sums[read.floor].copy()
        for number in read.older:
            self.move(expected, number, -(self.known[number] < math.inf))
        for number in seen:
            self.move(expected, number, 1)
        if [balances[account] for account in range(ACCOUNTS)] != expected:
            return f"torn read: the balances are {balances}, and should be {expected}"
        return None


def check(history: History, ended: bool = True) -> list[str]:
    """What is wrong with a history. If it has ended, its last read is whole and came after all."""
    with history.lock:
        found = list(filter(None, map(Checker(history).judge, history.reads)))
    if not ended:
        return found
    final = history.reads[-1]
    assert final.floor == 0
    kept = {number for number, _ in final.marks("paid")} & {n for n, _ in final.marks("got")}
    return [f"lost write: transfer {number} was acknowledged"
            for number, one in enumerate(history.transfers)
            if one.outcome == "acknowledged" and number not in kept] + found


class Client:
    """Of one server. It belongs to one thread."""

    def __init__(self, history: History, server: str, timeout: float) -> None:
        self.history = history
        self.connection = http.client.HTTPConnection(server, timeout=timeout)
        self.last_answer = ""

    def ask(self, method: str, target: str, kind: str = "", body: str | None = None) -> int:
        """The status, or 0 where no whole answer came."""
        headers = {"Content-Type": f"application/sparql-{kind}", "Authorization": f"Bearer {TOKEN}",
                   "Accept": "text/tab-separated-values"}
        self.last_answer = ""
        try:
            self.connection.request(method, target, body, headers)
            response = self.connection.getresponse()
            self.last_answer = response.read().decode()
            return response.status
        except (OSError, http.client.HTTPException):
            self.connection.close()
            return 0

    def transfer(self, payer: int, payee: int, amount: int) -> Outcome | None:
        """None if the server is not there to be asked."""
        if not self.connection.sock and self.ask("GET", "/health") != 200:
            return None
        number = self.history.begin_transfer(payer, payee, amount)
        text = self.history.transfers[number].update(number)
        status = self.ask("POST", "/update", "update", text)
        outcome: Outcome = ("acknowledged" if status == 200 else
                            "unknown" if status in (0, http.client.GATEWAY_TIMEOUT) else "refused")
        self.history.end_transfer(number, outcome)
        return outcome

    def any_transfer(self, dice: random.Random) -> bool:
        payer, payee = dice.sample(range(ACCOUNTS), 2)
        return self.transfer(payer, payee, max(dice.randint(-9, 9), 0)) == "acknowledged"

    def read(self, whole: bool = False) -> bool:
        read = self.history.begin_read(whole)
        answered = self.ask("POST", "/query", "query", read.query()) == 200
        if answered:
            self.history.end_read(read, self.last_answer)
        return answered
