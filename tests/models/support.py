"""Small shops, and a test case that runs rejig in a folder of its own."""

import json
import os
import random
import subprocess
import tempfile
import unittest
from pathlib import Path

from leap_server import TOKEN, Leap

# Each with its least makespan. The last has an assembly, and an operation that takes no time.
TINY = {
    "choice.fjsp": ("2 2\n2 2 1 3 2 5 1 2 2\n2 1 2 4 1 1 1\n", 6),
    "queue.fjsp": ("3 2\n1 2 1 2 2 3\n1 2 1 2 2 3\n1 1 1 1\n", 3),
    "flow.jsp": ("2 2\n0 2 1 1\n0 1 1 2\n", 4),
    "join.fajsp": ("4 3 2\n0 2\n1 2\n2 3\n1 0 2\n2 0 1 1 3\n1 1 0\n1 1 1\n", 4),
}


def random_shop(jobs, operations, machines, seed=1):
    rng, lines = random.Random(seed), [f"{jobs} {machines}"]
    for _ in range(jobs):
        numbers = [operations]
        for _ in range(operations):
            chosen = rng.sample(range(1, machines + 1), rng.randint(1, 2))
            numbers += [len(chosen), *(n for m in chosen for n in (m, rng.randint(1, 6)))]
        lines.append(" ".join(map(str, numbers)))
    return "\n".join(lines) + "\n"


def plant():
    """With a calendar, setups, a lag, due dates and a machine that is down. Each name has "acme"."""
    shifts = [{"days": ["mon", "tue", "wed"], "start": "06:00", "end": "10:00"}]
    setups = [{"from": "*", "to": "*", "duration": "30m"}]
    events = [
        {"type": "machine.defined", "machine": "acme-saw", "calendar": {"shifts": shifts}},
        {"type": "machine.defined", "machine": "acme-mill", "setups": setups},
        {"type": "machine.defined", "machine": "acme-spare"},
        {"type": "machine.down", "machine": "acme-spare"},
    ]
    for number in range(3):
        mills = [{"machine": mill, "duration": "1h"} for mill in ("acme-mill", "acme-spare")]
        operations = [
            {"id": "acme-10", "options": [{"machine": "acme-saw", "duration": "90m"}]},
            {"id": "acme-20", "options": mills, "family": f"acme-{number % 2}", "lag": "30m"},
        ]
        order = {"order": f"acme-{number}", "due": f"2027-03-22T{12 - number}:00:00Z"}
        events.append({"type": "order.created", "operations": operations, **order})
    return [event | {"time": "2027-03-22T06:00:00Z"} for event in events]


class Case(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder, self.leap = Path(folder.name), Leap()
        self.addCleanup(self.leap.close)
        self.addCleanup(lambda: self.assertEqual(self.leap.breaches, []))
        # No account of the user's can be found, and every address leads to the loopback server.
        self.env = dict.fromkeys(("HOME", "XDG_CONFIG_DIRS"), folder.name) | {
            "PATH": os.environ["PATH"],
            "DWAVE_API_TOKEN": TOKEN,
            "DWAVE_API_ENDPOINT": self.leap.endpoint,
            "DWAVE_API_PROXY": self.leap.root,
            "DWAVE_METADATA_API_ENDPOINT": f"{self.leap.root}/metadata",
        }
        for name, (text, _) in TINY.items():
            self.write(name, text)
        self.write("plant.jsonl", "\n".join(map(json.dumps, plant())))

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)

    def start(self, arguments):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [os.environ["REJIG"], *arguments.split()]
        process = subprocess.Popen(command, cwd=self.folder, env=self.env, **pipes)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def finish(self, process, status):
        out, err = process.communicate(timeout=120)
        self.assertEqual(process.returncode, status, err)
        self.assertNotIn(TOKEN, out + err)
        return out, err

    def rejig(self, arguments):
        return json.loads(self.finish(self.start(f"{arguments} --json"), 0)[0])

    def fails(self, arguments, pattern, status=1):
        out, err = self.finish(self.start(arguments), status)
        self.assertRegex(err, pattern)
        self.assertEqual(out, "")
