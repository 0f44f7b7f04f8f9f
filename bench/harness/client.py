"""Asks endpoints through septet-ask, and checks what they answer."""

import statistics
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import urlencode

import answers
from datasets import Query
from engines import Endpoint
from processes import Failure, output_of

TURNS = 5


@dataclass
class Timing:
    """Seconds. They count only where `fault` is None."""
    first: float = 0
    warm: float = 0
    rows: int = 0
    fault: str | None = None


def _request(endpoint: Endpoint, query: Query) -> bytes:
    body = urlencode({"query": query.text, **endpoint.parameters})
    accept = "application/n-triples" if query.gives_graph else "application/sparql-results+json"
    return (f"POST /sparql HTTP/1.1\r\nHost: 127.0.0.1:{endpoint.port}\r\nAccept: {accept}\r\n"
            "Content-Type: application/x-www-form-urlencoded\r\n"
            f"Content-Length: {len(body)}\r\n\r\n{body}").encode()


def _unlike(bodies: set[str]) -> list[str]:
    """Of bodies that differ only in the order of their rows, one. Reading them is slow."""
    def lines(body: str) -> tuple[str, ...]:
        return tuple(sorted(line.strip(", \t") for line in body.split("\n")))
    return list({lines(body): body for body in bodies}.values())


def _check(query: Query, answer: answers.Answer) -> str | None:
    if query.rows is not None and len(answer.rows) != query.rows:
        return f"{len(answer.rows)} rows instead of {query.rows}"
    return answer.difference(query.answer) if query.answer else None


@dataclass
class _Runs:
    times: list[float] = field(default_factory=list)  # the first run's, then the warm ones
    bodies: set[str] = field(default_factory=set)
    fault: str | None = None


def _judge(query: Query, runs: _Runs) -> tuple[Timing, answers.Answer | None]:
    """Every run's answer must be the same, and what the data set expects."""
    if runs.fault:
        return Timing(fault=runs.fault), None
    read = answers.from_ntriples if query.gives_graph else answers.from_json
    try:
        answer, *others = map(read, _unlike(runs.bodies))
    except (ValueError, KeyError) as cause:
        return Timing(fault=f"an unreadable answer: {cause}"), None
    fault = _check(query, answer)
    if not fault and any(other.difference(answer) for other in others):
        fault = "its answer varies"
    first, *warm = runs.times
    return Timing(first, statistics.median(warm), len(answer.rows), fault), answer


@dataclass
class Client:
    program: Path
    runs: int  # warm ones, at most
    seconds: float  # after which no more of them are begun
    timeout: float  # for one query's first run

    def _run(self, endpoint: Endpoint, query: Query, runs: int) -> tuple[list[float], set[str]]:
        """The times, and the bodies that differ."""
        with tempfile.TemporaryDirectory() as name:
            request, stem = Path(name, "request"), Path(name, "answer")
            request.write_bytes(_request(endpoint, query))
            try:
                output = output_of([self.program, str(endpoint.port), "time", str(runs),
                                    str(self.seconds), request, stem],
                                   self.timeout + (self.seconds if runs > 1 else 0))
            except Failure:
                endpoint.restart()  # it has died, or is still at work
                raise
            bodies = {int(path.suffix[1:]): path.read_bytes().decode(errors="replace")
                      for path in Path(name).glob("answer.*")}
        lines = [line.split() for line in output.splitlines()]
        for run, (status, _, _) in enumerate(lines):
            if status != "200":
                cause = bodies.get(run, bodies[0]).strip().split("\n")[0]
                raise Failure(f"HTTP {status}: {cause:.120}")
        return [int(line[1]) / 1e9 for line in lines], set(bodies.values())

    def _add_runs(self, runs: _Runs, endpoint: Endpoint, query: Query, count: int) -> None:
        try:
            if not runs.fault:
                times, bodies = self._run(endpoint, query, count)
                runs.times += times
                runs.bodies |= bodies
        except Failure as failure:
            runs.fault = str(failure)

    def time(self, endpoint: Endpoint, query: Query) -> tuple[Timing, answers.Answer | None]:
        runs = _Runs()
        for count in (1, self.runs):
            self._add_runs(runs, endpoint, query, count)
        return _judge(query, runs)

    def time_in_turns(self, endpoints: list[Endpoint], query: Query) -> list[Timing]:
        """As many runs as `time` makes, a few at a time, so that all meet the same drift."""
        turns = min(TURNS, self.runs)
        brief = replace(self, seconds=self.seconds / turns)
        runs = [_Runs() for _ in endpoints]
        for count in [1] + [(self.runs + turn) // turns for turn in range(turns)]:
            for own, endpoint in zip(runs, endpoints):
                brief._add_runs(own, endpoint, query, count)
        return [_judge(query, own)[0] for own in runs]

    def compare(self, ours: Endpoint, theirs: Endpoint, query: Query) -> tuple[Timing, Timing]:
        """Where the data set does not hold the whole answer, each engine checks the other."""
        our, our_answer = self.time(ours, query)
        their, their_answer = self.time(theirs, query)
        if our_answer and their_answer and not (query.answer or our.fault or their.fault):
            if difference := our_answer.difference(their_answer):
                our.fault = f"against {theirs.name}'s answer, {difference}"
        return our, their

    def rate(self, endpoint: Endpoint, queries: list[Query], clients: int) -> float:
        """Answers a second. Each must be as long as the query's answer is without the crowd."""
        with tempfile.TemporaryDirectory() as name:
            paths = [Path(name, query.name) for query in queries]
            for path, query in zip(paths, queries):
                path.write_bytes(_request(endpoint, query))
            seconds = 3 * self.seconds
            output = output_of([self.program, str(endpoint.port), "rate", str(clients),
                                str(seconds), *paths], seconds + self.timeout)
        count, nanoseconds, wrong = map(int, output.split())
        if wrong:
            raise Failure(f"{endpoint.name} got {wrong} of {count} answers wrong")
        return count / nanoseconds * 1e9
