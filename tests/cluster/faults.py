"""Kills, freezes and cuts off the hosts of a live cluster, while clients move amounts between
accounts on different shards, and then checks all that they saw.

Each host has a network namespace of its own, inside one that the run makes for itself, so it needs
no privileges and touches no real network. The seed fixes the faults, though not how they fall
among the requests. The status is 1 if the checker finds anything, and 77 without namespaces.
"""

import argparse
import collections
import os
import random
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import bank
from rig import (Command, Process, await_current, contents, etcd_command, output_of, program, run,
                 status_of, wait_for)

INSIDE = "SEPTET_FAULTS_NAMESPACE"
UNSHARE = ["unshare", "--map-root-user", "--net"]
SHARDS, REPLICAS = 2, 3
LEASE = 4  # seconds, with the default patience
RECOVERY = 10
CLUSTER = "etcd://10.0.0.2:2379,10.0.0.3:2379,10.0.0.4:2379/bank"


@dataclass
class Host:
    name: str
    address: str
    inside: Command
    process: Process
    harmed: bool = False

    @property
    def role(self) -> str:
        return self.name.partition("-")[0]


@dataclass
class Fault:
    host: Host
    until: float
    mend: Callable[[], object]


class Site:
    """The hosts. Only the main thread uses it."""

    def __init__(self, folder: Path, stack: ExitStack) -> None:
        self.folder, self.stack = folder, stack
        self.hosts: list[Host] = []
        self.crashes: list[str] = []
        self.keys: Command = ["--keys", folder / "keys"]
        output_of([program(), "keygen", folder / "keys"])
        (folder / "token").write_text(bank.TOKEN)
        output_of(["ip", "-batch", "-"], "link set lo up\nlink add hub type bridge\n"
                  "address add 10.0.0.1/24 dev hub\nlink set hub up\n")

    def add(self, name: str, command: Callable[[str], Command]) -> Host:
        address = f"10.0.0.{len(self.hosts) + 2}"
        space = Process(["unshare", "--net", "sh", "-c", "echo made; exec sleep infinity"],
                        self.folder / f"{name}-space.log")
        self.stack.callback(space.kill)
        space.first_line()
        inside = ["nsenter", f"--target={space.child.pid}", "--net"]
        output_of(["ip", "-batch", "-"], f"link add {name} type veth peer name eth0 netns "
                  f"{space.child.pid}\nlink set {name} master hub up\n")
        output_of([*inside, "ip", "-batch", "-"],
                  f"link set lo up\naddress add {address}/24 dev eth0\nlink set eth0 up\n")
        process = Process([*inside, *command(address)], self.folder / f"{name}.log")
        self.stack.callback(process.kill)
        self.hosts.append(Host(name, address, inside, process))
        return self.hosts[-1]

    def of(self, *roles: str) -> list[Host]:
        return [host for host in self.hosts if host.role in roles]

    def start(self) -> None:
        members = ",".join(f"etcd-{i}=http://10.0.0.{i + 2}:2380" for i in range(3))
        for name in (f"etcd-{i}" for i in range(3)):
            self.add(name, lambda at: etcd_command(
                self.folder / name, f"http://{at}:2379", f"http://{at}:2380", "--pre-vote",
                "--initial-cluster", members))
        init = [program(), "cluster", "init", CLUSTER, "--shards", str(SHARDS)]
        wait_for(lambda: run(init).returncode == 0 or status_of(CLUSTER), "etcd took the cluster")
        small = ["--threads", "2", "--cache", "16M", *self.keys]
        for shard, name in ((s, f"node-{s}-{r}") for s in range(SHARDS) for r in range(REPLICAS)):
            self.add(name, lambda at: [program(), "node", self.folder / name, *small, "--listen",
                                       f"tcp://{at}:7900", "--join", CLUSTER,
                                       "--shard", str(shard)])
        self.settle()
        load = [program(), "load", CLUSTER, "-", "--format", "turtle", *self.keys]
        wait_for(lambda: run(load, bank.OPENING_DATA).returncode == 0, "the accounts were opened")
        writes: Command = ["--writable", "--token-file", self.folder / "token"]
        for name, flags in (("writer-0", writes), ("writer-1", writes), ("reader", [])):
            self.add(name, lambda at: [program(), "serve", CLUSTER, *small, *flags, "--listen",
                                       f"{at}:7878", "--access-log", "/dev/null"])

    def supervise(self) -> None:
        """Starts what has ended, such as the second writer, which is thus a standby."""
        for host in self.hosts:
            if host.harmed or host.process.runs():
                continue
            if host.process.child.returncode not in (3, -9):
                self.crashes.append(f"{host.name} ended with status {host.process.child.returncode}"
                                    f":\n{host.process.log.read_text()[-3000:]}")
            host.process.start()

    def settle(self) -> None:
        def current() -> bool:
            self.supervise()
            return len(self.current_nodes()) == SHARDS * REPLICAS
        wait_for(current, "all replicas were current")

    def current_nodes(self) -> list[Host]:
        shards = (status_of(CLUSTER) or {"shards": []})["shards"]
        found = {one["address"] for shard in shards for one in shard["replicas"]
                 if one["health"] == "current"}
        return [host for host in self.of("node") if f"tcp://{host.address}:7900" in found]

    def acting_writer(self) -> Host | None:
        who = (status_of(CLUSTER) or {}).get("writer") or ""
        return next((host for host in self.of("writer")
                     if who.startswith(f"process {host.process.child.pid} ")), None)

    def cut(self, host: Host, others: list[Host], both_ways: bool) -> Callable[[], object]:
        """The host hears nothing from the others. The clients still reach it."""
        rules = [(host, [other for other in others if other is not host])]
        rules += [(other, [host]) for other in rules[0][1] if both_ways]
        table = f"cut_{host.address.replace('.', '_')}"
        for deaf, unheard in rules:
            senders = ", ".join(one.address for one in unheard)
            output_of([*deaf.inside, "nft", "-f", "-"],
                      f"table ip {table} {{ chain in {{ type filter hook input priority 0; "
                      f"ip saddr {{ {senders} }} drop; }}; }}\n")
        return lambda: [output_of([*deaf.inside, "nft", "delete", "table", "ip", table])
                        for deaf, _ in rules]


class Run:
    def __init__(self, site: Site, options: argparse.Namespace) -> None:
        self.site, self.options = site, options
        self.dice = random.Random(options.seed)
        self.history = bank.History()
        self.faults: list[Fault] = []
        self.made: collections.Counter[str] = collections.Counter()
        self.recoveries: list[tuple[str, float, float]] = []
        self.backups = 0
        self.ending = threading.Event()

    def be_client(self, server: Host, writes: bool, seed: float) -> None:
        dice = random.Random(seed)
        client = bank.Client(self.history, f"{server.address}:7878", 60)
        while not self.ending.is_set():
            went = client.any_transfer(dice) if writes else client.read()
            if self.options.verbose and not went and client.last_answer:
                print(f"       {server.name}: {client.last_answer.splitlines()[0]}", flush=True)
            self.ending.wait(dice.uniform(0, self.options.pause * (1 if writes else 4)) if went
                             else 0.1)

    def pass_time(self, done: Callable[[], object]) -> None:
        def look() -> object:
            for fault in [one for one in self.faults if one.until <= time.monotonic()]:
                fault.mend()
                fault.host.harmed = False
                self.faults.remove(fault)
            self.site.supervise()
            return done()
        wait_for(look, "the cluster went on")

    def harm(self, host: Host, kind: str, seconds: float, how: random.Random) -> None:
        site = self.site
        mend: Callable[[], object] = host.process.thaw
        if kind == "freeze":
            host.process.freeze()
        elif kind == "cut":
            roles = how.choice([["etcd"], ["node", "writer"], ["etcd", "node", "writer", "reader"]])
            mend = site.cut(host, site.of(*roles), how.random() < 0.5)
        else:
            host.process.kill()
        if kind == "wipe":
            shutil.rmtree(site.folder / host.name)
        host.harmed = True
        self.faults.append(Fault(host, time.monotonic() + seconds, mend))
        self.made[f"{kind} {host.role}"] += 1
        if self.options.verbose:
            print(f"{sum(self.made.values()):4} {kind} {host.name} for {seconds:.1f} s", flush=True)

    def go_on(self) -> None:
        """Waits until all is mended, and reads and writes have succeeded since."""
        self.pass_time(lambda: not self.faults)
        self.site.settle()
        moment = time.monotonic()
        self.pass_time(lambda: self.history.went_on_after(moment))

    def kill_alone(self, role: str, how: random.Random) -> None:
        """It stays dead until the others have gone on without it."""
        self.go_on()
        acting = self.site.acting_writer() if role == "writer" else None
        self.harm(acting or how.choice(self.site.of(role)), "kill", float("inf"), how)
        moment = time.monotonic()
        self.pass_time(lambda: self.history.went_on_after(moment))
        read, write = self.history.went_on_after(moment) or (moment, moment)
        self.recoveries.append((role, read - moment, write - moment))
        if self.options.verbose:
            print(f"     reads after {read - moment:.2f} s, writes after {write - moment:.2f} s")
        self.faults[-1].until = 0

    def back_up(self) -> bool:
        """The checker takes a backup as one more read."""
        copy = self.site.folder / "backup"
        read = self.history.begin_read(whole=True)
        if run([program(), "backup", CLUSTER, copy, *self.site.keys]).returncode:
            return False
        self.history.end_dump(read, sum(map(contents, copy.iterdir()), []))
        self.backups += 1
        shutil.rmtree(copy)
        return True

    def make_fault(self, number: int) -> None:
        how = random.Random(self.dice.random())
        if number % 10 == 9:
            self.kill_alone("writer" if number % 20 == 9 else "node", how)
            return
        role = how.choice(["writer", "writer", "node", "node", "etcd"])
        kind = how.choice(["kill", "freeze", "cut"] * 2 + ["wipe"] * (role == "node"))
        seconds = how.uniform(LEASE + 1, LEASE + 3) if how.random() < 0.3 else how.uniform(0.1, 2)
        if kind == "wipe":  # else the run itself could destroy the last copy
            self.go_on()
        self.pass_time(lambda: sum(host.harmed for host in self.site.hosts) < 2)
        hosts = [host for host in self.site.of(role) if not host.harmed]
        acting = [host for host in hosts if role == "writer" and host is self.site.acting_writer()]
        self.harm(how.choice(acting or hosts), kind, seconds, how)
        until = time.monotonic() + how.uniform(0.3, 3)
        if number % 20 == 4:
            self.pass_time(self.back_up)
        self.pass_time(lambda: time.monotonic() >= until)

    def check_replicas(self) -> list[str]:
        site = self.site
        await_current(CLUSTER, SHARDS * REPLICAS)
        whole = contents(CLUSTER, *site.keys, "--patience", "60")
        found: list[str] = []
        shards: dict[str, list[str]] = {}
        for host in site.of("node"):
            host.process.stop()
            output_of([program(), "verify", site.folder / host.name])
            own = contents(site.folder / host.name)
            if shards.setdefault(host.name.rpartition("-")[0], own) != own:
                found.append(f"{host.name} differs from its peers")
        if sorted(sum(shards.values(), [])) != whole:
            found.append("the replicas do not hold what the cluster gives")
        assert all(shards.values()), "the accounts are all on one shard"
        return found

    def carry_out(self) -> list[str]:
        site = self.site
        jobs = [(host, True) for host in site.of("writer") * 3]
        jobs += [(host, False) for host in site.of("writer", "reader")]
        clients = [threading.Thread(target=self.be_client, args=(*job, self.dice.random()),
                                    daemon=True) for job in jobs]
        for client in clients:
            client.start()
        try:
            self.go_on()
            for number in range(self.options.faults):
                self.make_fault(number)
            self.go_on()
        except AssertionError as stuck:
            return [str(stuck), *site.crashes, *bank.check(self.history, ended=False)]
        self.ending.set()
        for host in site.of("writer"):
            host.process.kill()
        for client in clients:
            client.join()
        # Once no writer has the lease, no commit can still be on its way.
        wait_for(lambda: (status_of(CLUSTER) or {}).get("writer", "?") is None, "the lease ended")
        last = bank.Client(self.history, f"{site.of('reader')[0].address}:7878", 60)
        wait_for(lambda: last.read(whole=True), "all could be read")
        last.connection.close()
        return [*site.crashes, *bank.check(self.history), *self.check_replicas()]

    def report(self) -> None:
        outcomes = collections.Counter(str(one.outcome) for one in self.history.transfers)
        for title, counts in (("faults", self.made), ("transfers", outcomes)):
            print(f"{sum(counts.values())} {title}: "
                  + ", ".join(f"{count} {what}" for what, count in sorted(counts.items())))
        print(f"{len(self.history.reads)} reads, of which {self.backups} were backups")
        for role in sorted({role for role, _, _ in self.recoveries}):
            reads, writes = zip(*(times for whose, *times in self.recoveries if whose == role))
            print(f"after each of {len(reads)} kills of a {role} alone, reads went on within "
                  f"{max(reads):.2f} s and writes within {max(writes):.2f} s")


def main(words: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="./run cluster-faults", description=__doc__)
    add = parser.add_argument
    add("--faults", type=int, default=200)
    add("--seed", type=int, default=1)
    add("--pause", type=float, default=0.05, help="the longest between a client's writes, in s")
    add("--keep", type=Path, help="a new folder in which to leave the stores and the logs")
    add("--verbose", action="store_true", help="print each fault, and each error")
    options = parser.parse_args(words)
    if INSIDE not in os.environ:
        os.environ["PATH"] += ":/usr/sbin:/sbin"
        probe = "ip link add hub type bridge && ip link add one type veth && nft add table ip cut"
        if not shutil.which("unshare") or run([*UNSHARE, "sh", "-c", probe]).returncode:
            print("skipped: the fault run, since network namespaces cannot be made here")
            return 77
        os.execvpe("unshare", [*UNSHARE, *sys.orig_argv], {**os.environ, INSIDE: "1"})

    with ExitStack() as stack:
        folder = options.keep or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.mkdir(exist_ok=not options.keep)
        site = Site(folder.resolve(), stack)
        site.start()
        trial = Run(site, options)
        found = trial.carry_out()
    trial.report()
    found += [f"after a {role} was killed, the cluster stood for {max(times):.1f} s"
              for role, *times in trial.recoveries if max(times) > RECOVERY]
    for kind, count in collections.Counter(one.partition(":")[0] for one in found).items():
        print(f"FOUND {count} times: {next(one for one in found if one.startswith(kind))[:3000]}")
    print(f"seed {options.seed}: " + ("FAILED" if found else "the checker found nothing"))
    return int(bool(found))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
