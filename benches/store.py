"""Start-up time, memory and disk over a million events.

Usage: python3 benches/store.py target/release/rejig [EVENTS]

A shop of 20 machines works through orders of five operations, 200 of them open at a time. Each
operation is started, reports its progress and is finished, and each event has an id and a time.
At each tenth of the way the daemon is killed, and timed until /readyz answers 200. A second
daemon gets the same events and runs throughout, to show the memory. It needs Linux.
"""

import itertools
import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator, Mapping
from pathlib import Path

MACHINES = 20
OPEN_ORDERS = 200
BATCH = 2000
Event = Mapping[str, object]


def work() -> Iterator[Event]:
    def machine(order: int, step: int) -> str:
        return f"machine-{(order + 3 * step) % MACHINES}"

    def created(order: int) -> Event:
        def options(step: int) -> list[Event]:
            return [{"machine": machine(order + n, step), "per_unit": 60 + n} for n in range(2)]

        steps = [{"id": 10 * step, "options": options(step)} for step in range(5)]
        return {"type": "order.created", "order": f"A-{order}", "quantity": 20, "operations": steps}

    yield from ({"type": "machine.defined", "machine": f"machine-{m}"} for m in range(MACHINES))
    yield from map(created, range(OPEN_ORDERS))
    for order in itertools.count():
        yield created(order + OPEN_ORDERS)
        for step in range(5):
            about: Event = {"order": f"A-{order}", "operation": 10 * step}
            yield {"type": "operation.started", **about, "machine": machine(order, step)}
            yield {"type": "operation.progress", **about, "completed": 10}
            yield {"type": "operation.finished", **about}


class Daemon:
    def __init__(self, rejig: Path, folder: Path) -> None:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.address = f"127.0.0.1:{probe.getsockname()[1]}"
        self.rejig, self.folder = rejig, folder
        self.opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        folder.mkdir()
        Path(folder, "rejig.toml").write_text(
            f'http.listen = "{self.address}"\nbroker.listen = "127.0.0.1:0"\nsite.clock = "event"\n'
            'planning = {time_limit = "20ms", threads = 1}\nlog.level = "error"\n'
        )
        self.start()

    def start(self) -> float:
        """The seconds until it is ready."""
        began = time.perf_counter()
        self.process = subprocess.Popen([self.rejig, "run"], cwd=self.folder)
        while self.process.poll() is None:
            try:
                self.opener.open(f"http://{self.address}/readyz").close()
                return time.perf_counter() - began
            except OSError:
                time.sleep(0.005)
        sys.exit("the daemon has not started")

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def send(self, payload: bytes) -> None:
        with self.opener.open(f"http://{self.address}/api/v1/events", payload) as answer:
            if answer.read().count(b'"accepted"') != BATCH:
                sys.exit("an event was not accepted")

    def megabytes_in_memory(self) -> float:
        pages = Path(f"/proc/{self.process.pid}/statm").read_text().split()[1]
        return int(pages) * os.sysconf("SC_PAGE_SIZE") / 1e6

    def files(self) -> list[Path]:
        return list(Path(self.folder, "rejig-data").iterdir())

    def forget_cached_files(self) -> None:
        for file in self.files():
            with file.open() as opened:
                os.fsync(opened.fileno())
                os.posix_fadvise(opened.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)

    def seconds_for(self, *arguments: str) -> float:
        began = time.perf_counter()
        command = [str(self.rejig), *arguments]
        subprocess.run(command, cwd=self.folder, check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - began


def measure(killed: Daemon, lasting: Daemon, total: int) -> None:
    events = ({"id": n, "time": 1_805_702_400 + n, **event} for n, event in enumerate(work()))
    print("| Events | Ready after a kill | Memory | Disk |\n|---|---|---|---|")
    for tenth in range(1, 11):
        for _ in range(total // 10 // BATCH):
            payload = json.dumps(list(itertools.islice(events, BATCH))).encode()
            killed.send(payload)
            lasting.send(payload)
        killed.kill()
        memory = lasting.megabytes_in_memory()
        disk = sum(file.stat().st_size for file in lasting.files()) / 1e6
        ready = killed.start()
        print(f"| {tenth * total // 10:,} | {ready:.2f} s | {memory:.0f} MB | {disk:.0f} MB |")
    killed.kill()
    killed.forget_cached_files()
    print(f"\nReady with the store not in the page cache: {killed.start():.2f} s")
    killed.kill()
    print(f"Backup: {lasting.seconds_for('backup', 'backup.sqlite'):.1f} s")
    print(f"Export: {lasting.seconds_for('export'):.1f} s")


def main() -> None:
    # So that the daemons are ended, and the stores deleted.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    rejig, total = Path(sys.argv[1]).resolve(), int(sys.argv[2]) if sys.argv[2:] else 1_000_000
    with tempfile.TemporaryDirectory() as folder:
        daemons = [Daemon(rejig, Path(folder, name)) for name in ["killed", "lasting"]]
        try:
            measure(daemons[0], daemons[1], total)
        finally:
            for daemon in daemons:
                daemon.kill()


if __name__ == "__main__":
    main()
