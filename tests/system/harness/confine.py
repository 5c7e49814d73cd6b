"""confine.py UMASK CALLS FAMILIES COMMAND...: runs a command under a unit's seccomp filters.

What a unit would only refuse kills the command here, so that no test can overlook it.
"""
import mmap
import os
import socket
import sys

import seccomp

AF_XDP = 44


def restrictions(families):
    """RestrictAddressFamilies and MemoryDenyWriteExecute."""
    rules = seccomp.SyscallFilter(seccomp.ALLOW)
    allowed = {AF_XDP if name == "AF_XDP" else getattr(socket, name) for name in families}
    for family in set(range(64)) - allowed:
        rules.add_rule(seccomp.KILL_PROCESS, "socket", seccomp.Arg(0, seccomp.EQ, family))
    for call, mask in ("mmap", mmap.PROT_EXEC | mmap.PROT_WRITE), ("mprotect", mmap.PROT_EXEC):
        rules.add_rule(seccomp.KILL_PROCESS, call, seccomp.Arg(2, seccomp.MASKED_EQ, mask, mask))
    return rules


def only(calls):
    rules = seccomp.SyscallFilter(seccomp.KILL_PROCESS)
    for call in calls:
        if seccomp.resolve_syscall(seccomp.Arch.NATIVE, call) >= 0:
            rules.add_rule(seccomp.ALLOW, call)
    return rules


def main(umask, calls, families, *command):
    os.umask(int(umask, 8))
    restrictions(families.split()).load()
    only(calls.split()).load()
    os.execvp(command[0], command)


if __name__ == "__main__":
    main(*sys.argv[1:])
