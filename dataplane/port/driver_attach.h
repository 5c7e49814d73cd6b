/*
 * DPDK's AF_XDP driver attaches a program only to an interface that has none, and with its maps
 * empty. Making room for it would leave the interface bare for as long as the verifier takes, so
 * the process has a bpf_xdp_attach() of its own, which hands the driver's call to a function.
 */
#pragma once

typedef int driver_attach_function(int program_fd, void *context);

/* The next call goes to `function`, and all later ones to libbpf again. */
void driver_attach_divert(driver_attach_function *function, void *context);
