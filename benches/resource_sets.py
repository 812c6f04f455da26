"""Reads the public sets with people and tools, and writes an instance as events."""

import graphlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class Mode:
    """One way to do an operation. A project's activities have no machine."""

    machine: int | None
    duration: int
    amounts: dict[str, int] = field(default_factory=dict)


@dataclass
class Operation:
    """`after` holds positions in the instance, and `skills` how many people of each it needs."""

    job: int
    modes: list[Mode]
    after: list[int] = field(default_factory=list)
    skills: dict[str, int] = field(default_factory=dict)


@dataclass
class Instance:
    """`capacities` are those of the named resources, and `people` lists each person's skills."""

    operations: list[Operation] = field(default_factory=list)
    capacities: dict[str, int] = field(default_factory=dict)
    people: dict[str, list[str]] = field(default_factory=dict)

    def add_job(self, job: int, steps: list[list[Mode]]) -> None:
        """Its steps follow each other."""
        for step, modes in enumerate(steps):
            after = [len(self.operations) - 1] if step else []
            self.operations.append(Operation(job, modes, after))


def numbers(path: Path) -> Iterator[int]:
    return map(int, path.read_text().split())


def read_job_shop(path: Path, operators: int) -> Instance:
    """A job shop in which every operation needs one of so many operators."""
    words, instance = numbers(path), Instance(capacities={"operators": operators})
    jobs, machines = next(words), next(words)
    for job in range(jobs):
        steps = [[Mode(next(words), next(words), {"operators": 1})] for _ in range(machines)]
        instance.add_job(job, steps)
    return instance


def read_workers(path: Path) -> Instance:
    """A flexible job shop in which the duration depends on the machine and the worker."""
    words, instance = numbers(path), Instance()
    jobs, _, workers = next(words), next(words), next(words)
    instance.capacities = {f"worker-{number + 1}": 1 for number in range(workers)}
    for job in range(jobs):
        steps: list[list[Mode]] = [[] for _ in range(next(words))]
        for modes in steps:
            for _ in range(next(words)):
                machine = next(words)
                for _ in range(next(words)):
                    amounts = {f"worker-{next(words)}": 1}
                    modes.append(Mode(machine, next(words), amounts))
        instance.add_job(job, steps)
    return instance


def read_patterson(path: Path) -> Instance:
    """A project with pools of resources."""
    words = numbers(path)
    count, pools = next(words), next(words)
    capacities = {f"pool-{number}": next(words) for number in range(pools)}
    operations = [Operation(0, []) for _ in range(count)]
    for place, operation in enumerate(operations):
        duration, amounts = next(words), {pool: next(words) for pool in capacities}
        operation.modes.append(Mode(None, duration, {k: v for k, v in amounts.items() if v}))
        for _ in range(next(words)):
            operations[next(words) - 1].after.append(place)
    return Instance(operations, capacities)


def read_minizinc(path: Path) -> Instance:
    """A project with skilled people."""
    text = re.sub(r"%.*", "", path.read_text())

    def rows(name: str) -> list[list[str]]:
        value = re.split(rf"\b{name}\s*=", text)[1].partition(";")[0]
        return [cells for row in value.split("|") if (cells := re.findall(r"\w+", row))]

    instance = Instance()
    for duration, row in zip(rows("dur")[0], rows("sreq"), strict=True):
        skills = {f"skill-{skill}": int(count) for skill, count in enumerate(row) if int(count)}
        instance.operations.append(Operation(0, [Mode(None, int(duration))], skills=skills))
    for before, behind in zip(rows("pred")[0], rows("succ")[0], strict=True):
        instance.operations[int(behind) - 1].after.append(int(before) - 1)
    for person, row in enumerate(rows("mastery")):
        mastered = (skill for skill, cell in enumerate(row) if cell == "true")
        instance.people[f"person-{person}"] = [f"skill-{skill}" for skill in mastered]
    return instance


def read_instance(folder: Path, name: str) -> Instance:
    """`la21+op5` is `la21.txt` with five operators. Otherwise the extension tells the format."""
    base, _, operators = name.partition("+op")
    if operators:
        return read_job_shop(folder / f"{base}.txt", int(operators))
    for suffix, read in ("fjs", read_workers), ("rcp", read_patterson), ("dzn", read_minizinc):
        if (path := folder / f"{name}.{suffix}").exists():
            return read(path)
    raise FileNotFoundError(f"{folder} has no {name}.fjs, {name}.rcp or {name}.dzn")


def events(instance: Instance) -> Iterator[dict[str, object]]:
    """A unit of time is a second. A project's first and last activities are left out as dummies."""
    operations = instance.operations
    for machine in dict.fromkeys(mode.machine for each in operations for mode in each.modes):
        room = {"capacity": "unlimited"} if machine is None else {}
        yield {"type": "machine.defined", "machine": f"m-{machine}", **room}
    for name, capacity in instance.capacities.items():
        yield {"type": "resource.defined", "resource": name, "capacity": capacity}
    for name, skills in instance.people.items():
        yield {"type": "resource.defined", "resource": name, "skills": skills}
    is_real = [each.modes[0].duration > 0 for each in operations]
    graph = graphlib.TopologicalSorter({place: each.after for place, each in enumerate(operations)})
    routings: dict[int, list[object]] = {}
    for place in (place for place in graph.static_order() if is_real[place]):
        operation = operations[place]
        skilled = [{"skill": skill, "amount": count} for skill, count in operation.skills.items()]
        options = [
            {
                "machine": f"m-{mode.machine}",
                "duration": mode.duration,
                "needs": [
                    *skilled,
                    *({"resource": k, "amount": v} for k, v in mode.amounts.items()),
                ],
            }
            for mode in operation.modes
        ]
        after = [str(before) for before in operation.after if is_real[before]]
        step = {"id": str(place), "after": after, "options": options}
        routings.setdefault(operation.job, []).append(step)
    for job, routing in routings.items():
        yield {"type": "order.created", "order": f"job-{job}", "operations": routing}
