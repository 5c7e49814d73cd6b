"""A router on a memif link, and treeline-loadgen at the other end."""
import json

from harness.programs import BUILD
from harness.router import Router

from .workload import SERVICE

MAC = "02:00:00:00:00:80"


class Memif:
    def __init__(self, bench, lab):
        self.bench = bench
        self.namespace = lab.namespace("memif")
        self.socket = lab.path("memif.sock")
        self.device = f"net_memif0,role=server,socket-abstract=no,socket={self.socket},mac={MAC}"

    def router(self, *arguments):
        """Not yet started. It polls without rest, so stop it before a peer is measured."""
        return Router(self.namespace, self.bench.workload.site, "--device", self.device,
                      "--cores", self.bench.server_cpu, *arguments)

    def generate(self, *arguments, check=True):
        """The generator's report. With `check`, a wrong or lost reply is an error."""
        bench, workload = self.bench, self.bench.workload
        done = self.namespace.run(
            BUILD / "tests/bench/treeline-loadgen", "--memif", self.socket, "--mac", MAC,
            "--address", SERVICE, "--answers", workload.answers, "--requests", workload.requests,
            "--cpu", bench.client_cpu, "--seconds", bench.seconds, *arguments,
            check=False, timeout=bench.seconds + 60)
        if not done.stdout or check and done.returncode:
            raise RuntimeError(f"the load generator failed: {done.stderr}{done.stdout}")
        return json.loads(done.stdout)
