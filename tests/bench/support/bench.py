"""The settings of a run, which every benchmark's run() is given."""
import collections
import functools
from dataclasses import dataclass

from .report import number, progress
from .workload import Workload


@dataclass
class Bench:
    rounds: int
    seconds: int
    objects: int
    server_cpu: int
    client_cpu: int

    @functools.cached_property
    def workload(self):
        return Workload(self.objects)

    def interleave(self, contenders):
        """Runs each contender once a round, so that a machine's drift falls on all alike.

        `contenders` maps a name to a function that returns {figure: value}. The result is
        {figure: {name: [one value a round]}}.
        """
        samples = collections.defaultdict(lambda: collections.defaultdict(list))
        order = collections.deque(contenders)
        for round_number in range(1, self.rounds + 1):
            for name in order:
                values = contenders[name]()
                for figure, value in values.items():
                    samples[figure][name].append(value)
                progress(f"round {round_number}, {name}: "
                         + ", ".join(f"{key} {number(value)}" for key, value in values.items()))
            order.rotate()
        return samples


def pinned(cpu, *command):
    return ["taskset", "--cpu-list", cpu, *command]
