/* From what the user typed, a PCI address or a vdev string, to a DPDK port. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/error.h"

bool device_is_pci(const char *device);
/* Whether it is a virtual device of that driver, such as "net_tap". */
bool device_has_driver(const char *device, const char *driver);

/* DPDK must be running. It has probed a PCI device already; any other is created here. */
int device_open(const char *device, uint16_t *port_id, struct error *err);
