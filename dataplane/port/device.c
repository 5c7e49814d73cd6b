#include "dataplane/port/device.h"

#include <errno.h>
#include <fnmatch.h>
#include <rte_dev.h>
#include <rte_devargs.h>
#include <rte_ethdev.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/text.h"
#include "dataplane/port/eal_log.h"

#define HEX "[[:xdigit:]]"

/* The part before the driver's arguments. */
static const char *device_name(const char *device, char name[RTE_DEV_NAME_MAX_LEN])
{
	snprintf(name, RTE_DEV_NAME_MAX_LEN, "%.*s", (int)strcspn(device, ","), device);
	return name;
}

bool device_is_pci(const char *device)
{
	char name[RTE_DEV_NAME_MAX_LEN];

	/* The domain is optional. */
	return fnmatch("*" HEX ":" HEX HEX ".[0-7]", device_name(device, name), 0) == 0 &&
	       name[strspn(name, "0123456789abcdefABCDEF:.")] == '\0';
}

bool device_has_driver(const char *device, const char *driver)
{
	return strncmp(device, driver, strlen(driver)) == 0;
}

static bool port_find(const char *device, uint16_t *port_id)
{
	char name[RTE_DEV_NAME_MAX_LEN];
	struct rte_dev_iterator iterator;

	if (rte_eth_iterator_init(&iterator, device_name(device, name)) < 0)
		return false;
	*port_id = rte_eth_iterator_next(&iterator);
	rte_eth_iterator_cleanup(&iterator);
	return *port_id < RTE_MAX_ETHPORTS;
}

static const char *root_hint(void)
{
	return geteuid() == 0 ? "" : ", and whether it needs root";
}

/* At one unknown key, these drivers silently drop all arguments and run on their defaults. */
static const struct lax_driver {
	const char *name;
	const char *keys[10];
} lax_drivers[] = {
	{ "net_memif",
	  { "id", "role", "bsize", "rsize", "socket", "socket-abstract", "mac", "zero-copy",
	    "secret" } },
	{ "net_tap", { "iface", "remote", "mac", "persist" } },
};

static int key_check(const struct lax_driver *driver, struct span key, struct error *err)
{
	char typed[64];
	struct guess guess = { .typed = typed };

	snprintf(typed, sizeof(typed), "%.*s", SPAN_ARGS(key));
	for (const char *const *known = driver->keys; *known; known++) {
		if (span_is(key, *known))
			return 0;
		guess_offer(&guess, *known);
	}
	return error_set(err, "%s has no argument \"%s\"%s", driver->name, typed,
			 guess_hint(&guess));
}

static int keys_check(const char *device, struct error *err)
{
	for (size_t i = 0; i < ARRAY_SIZE(lax_drivers); i++) {
		const struct lax_driver *driver = &lax_drivers[i];

		if (!device_has_driver(device, driver->name))
			continue;
		for (const char *at = strchr(device, ','); at && *++at; at = strchr(at, ','))
			if (key_check(driver, (struct span){ at, strcspn(at, "=,") }, err) < 0)
				return -1;
	}
	return 0;
}

static int vdev_create(const char *device, struct error *err)
{
	struct rte_devargs parsed = { 0 };

	if (rte_devargs_parse(&parsed, device) < 0)
		return error_set(err, "neither a PCI address (0000:3b:00.0) nor a virtual device "
				      "that DPDK has a driver for (net_memif0,role=server); for a "
				      "kernel interface, use --interface");
	free(parsed.data);
	if (keys_check(device, err) < 0)
		return -1;

	eal_log_forget();
	/* The AF_XDP driver reads errno after a call that succeeded. */
	errno = 0;
	if (rte_dev_probe(device) < 0) {
		error_write(err, "DPDK cannot create this device; check its arguments%s",
			    root_hint());
		return eal_log_explain(err);
	}
	return 0;
}

int device_open(const char *device, uint16_t *port_id, struct error *err)
{
	bool pci = device_is_pci(device);

	if (!pci && vdev_create(device, err) < 0)
		return -1;
	if (port_find(device, port_id))
		return 0;
	if (pci)
		error_write(err,
			    "DPDK found no port there; check with dpdk-devbind.py --status that it "
			    "is a NIC bound to vfio-pci%s",
			    root_hint());
	else
		error_write(err, "not an Ethernet device");
	return eal_log_explain(err);
}
