"""The XDP program on a namespace's eth0."""
from .process import run


def attached_program(namespace):
    """Its id, or None."""
    return namespace.link().get("xdp", {}).get("prog", {}).get("id")


def attach_foreign_program(namespace, name="foreign", mode="xdp"):
    """One that passes every frame, in place of any other. Returns its id."""
    path = namespace.lab.path("foreign.o")
    run("clang", "-target", "bpf", "-O2", "-xc", "-c", "-o", path, "-",
        input=f'__attribute__((section("xdp"))) int {name}(void *context) {{ return 2; }}')
    namespace.run("ip", "-force", "link", "set", "eth0", mode, "obj", path, "sec", "xdp")
    return attached_program(namespace)
