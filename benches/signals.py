"""What 5,000 signals a second that change no fact cost real events.

Usage: python3 benches/signals.py target/release/rejig

It starts Mosquitto and the daemon, and times `machine.down` to that machine's list, in
alternating rounds with and without signals.
"""

import json
import multiprocessing
import os
import random
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

RATE = 5000
MACHINES = 50
ORDERS = 200
ROUNDS = 4
FAILURES_A_ROUND = 75
LOADS = ["none", "repeated states", "moving counters"]


def field(text: str) -> bytes:
    return len(text).to_bytes(2, "big") + text.encode()


def packet(kind: int, body: bytes) -> bytes:
    head, length = [kind], len(body)
    while length > 127:
        head.append(length & 127 | 128)
        length >>= 7
    return bytes([*head, length]) + body


def publication(topic: str, payload: str, number: int = 1) -> bytes:
    return packet(0x32, field(topic) + number.to_bytes(2, "big") + payload.encode())


class Client:
    """As little of MQTT as a measurement needs, so that the client costs next to nothing."""

    def __init__(self, port: int, name: str) -> None:
        self.link = socket.create_connection(("127.0.0.1", port), timeout=20)
        self.link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.incoming = self.link.makefile("rb")
        self.link.sendall(packet(0x10, field("MQTT") + b"\x04\x02\0\0" + field(name)))
        self.receive()

    def receive(self) -> bytes:
        self.incoming.read(1)
        length, shift, byte = 0, 0, 128
        while byte > 127:
            byte = self.incoming.read(1)[0]
            length, shift = length | (byte & 127) << shift, shift + 7
        return self.incoming.read(length)

    def mark(self, state: str) -> float:
        """The milliseconds until the list of machine 0 shows the state."""
        event = json.dumps({"type": f"machine.{state}", "machine": "m0"})
        began = time.perf_counter()
        self.link.sendall(publication("rejig/events", event))
        while f'"state":"{state}"'.encode() not in self.receive():
            pass
        return 1000 * (time.perf_counter() - began)


def flood(port: int, load: str) -> None:
    client, began, sent = Client(port, "signals"), time.perf_counter(), 0
    while load != "none":
        time.sleep(0.002)
        numbers = range(sent, int(RATE * (time.perf_counter() - began)))
        is_state = load == "repeated states"
        tag = "Status/StateCurrent" if is_state else "Admin/ProdProcessedCount/0/Count"
        client.link.sendall(
            b"".join(
                publication(f"line/m{n % MACHINES}/{tag}", str(4 if is_state else n), n % 65535 + 1)
                for n in numbers
            )
        )
        client.incoming.read(4 * len(numbers))
        sent = numbers.stop


def plant() -> list[object]:
    dice = random.Random(1)

    def operation(number: int) -> object:
        machines = dice.sample(range(MACHINES), 3)
        options = [{"machine": f"m{m}", "duration": dice.randint(300, 3600)} for m in machines]
        return {"id": number, "options": options}

    return [
        *({"type": "machine.defined", "machine": f"m{m}"} for m in range(MACHINES)),
        *(
            {"type": "order.created", "order": o, "operations": [operation(n) for n in range(5)]}
            for o in range(ORDERS)
        ),
    ]


def call(port: int, path: str, body: object = None) -> str:
    data = None if body is None else json.dumps(body).encode()
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(f"http://127.0.0.1:{port}{path}", data) as answer:
        return str(answer.read().decode())


def metric(port: int, name: str) -> float:
    lines = call(port, "/metrics").splitlines()
    return next(float(line.split()[1]) for line in lines if line.startswith(f"rejig_{name} "))


@contextmanager
def running(*command: str | Path) -> Iterator[None]:
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.terminate()


def measure(broker: int, http: int) -> None:
    call(http, "/api/v1/events", plant())
    client = Client(broker, "events")
    client.link.sendall(packet(0x82, b"\0\1" + field("rejig/dispatch/m0") + b"\0"))
    times: dict[str, list[float]] = {load: [] for load in LOADS}
    rates: dict[str, list[float]] = {load: [] for load in LOADS}
    commits = dict.fromkeys(LOADS, 0.0)
    for load in LOADS * ROUNDS:
        sender = multiprocessing.Process(target=flood, args=(broker, load), daemon=True)
        sender.start()
        time.sleep(0.5)
        before = metric(http, "commit_seconds_count")
        time.sleep(0.5)
        commits[load] += metric(http, "commit_seconds_count") - before
        heard, began = metric(http, "signals_total"), time.perf_counter()
        for _ in range(FAILURES_A_ROUND):
            times[load].append(client.mark("down"))
            client.mark("up")
            time.sleep(0.01)
        rates[load].append((metric(http, "signals_total") - heard) / (time.perf_counter() - began))
        sender.terminate()
        sender.join()
    print("| Signals | Heard a second | Commits for them | Median | 95th percentile |")
    print("|---|---|---|---|---|")
    for load in LOADS:
        cuts = statistics.quantiles(times[load], n=20)
        rate, written = statistics.mean(rates[load]), commits[load]
        print(f"| {load} | {rate:,.0f} | {written:.0f} | {cuts[9]:.1f} ms | {cuts[18]:.1f} ms |")


def main() -> None:
    rejig, path = sys.argv[1], f"{os.environ['PATH']}:/usr/sbin"
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        broker, http = a.getsockname()[1], b.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        conf, toml = Path(folder, "mosquitto.conf"), Path(folder, "rejig.toml")
        conf.write_text(
            f"listener {broker} 127.0.0.1\nallow_anonymous true\n"
            "set_tcp_nodelay true\nmax_queued_messages 0\n"
        )
        toml.write_text(
            f'mqtt.url = "mqtt://127.0.0.1:{broker}"\nhttp.listen = "127.0.0.1:{http}"\n'
            'planning.time_limit = "200ms"\n'
            'signals = [{preset = "packml", topic = "line/{machine}"}]\n'
        )
        mosquitto = shutil.which("mosquitto", path=path) or "mosquitto"
        with running(mosquitto, "-c", conf), running(rejig, "run", "--config", toml):
            wait = [rejig, "status", "--wait", "30s", "--config", str(toml)]
            subprocess.run(wait, check=True, stdout=subprocess.DEVNULL)
            measure(broker, http)


if __name__ == "__main__":
    main()
