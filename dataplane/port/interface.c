#include "dataplane/port/interface.h"

#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <net/if_arp.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/text.h"

static int refuse_unknown(const char *name, struct error *err)
{
	struct if_nameindex *known = if_nameindex();
	struct guess guess = { .typed = name };

	for (size_t i = 0; known && known[i].if_name; i++)
		guess_offer(&guess, known[i].if_name);
	error_write(err, "no such interface (ip link lists them)%s", guess_hint(&guess));
	if (known)
		if_freenameindex(known);
	return -1;
}

static int link_read(int fd, struct ifreq request, struct interface *interface)
{
	if (ioctl(fd, SIOCGIFFLAGS, &request) < 0)
		return -1;
	interface->up = request.ifr_flags & IFF_UP;
	interface->promiscuous = request.ifr_flags & IFF_PROMISC;
	if (ioctl(fd, SIOCGIFMTU, &request) < 0)
		return -1;
	interface->mtu = request.ifr_mtu;
	if (ioctl(fd, SIOCGIFHWADDR, &request) < 0)
		return -1;
	interface->ethernet = request.ifr_hwaddr.sa_family == ARPHRD_ETHER;
	return 0;
}

/* A driver need not answer either question. */
static void ethtool_read(int fd, struct ifreq request, struct interface *interface)
{
	struct ethtool_drvinfo driver = { .cmd = ETHTOOL_GDRVINFO };
	struct ethtool_channels channels = { .cmd = ETHTOOL_GCHANNELS };

	request.ifr_data = (void *)&driver;
	if (ioctl(fd, SIOCETHTOOL, &request) == 0)
		snprintf(interface->driver, sizeof(interface->driver), "%s", driver.driver);

	request.ifr_data = (void *)&channels;
	if (ioctl(fd, SIOCETHTOOL, &request) == 0) {
		interface->combined = channels.combined_count;
		interface->max_combined = channels.max_combined;
		interface->rx_only = channels.rx_count;
	}
	if (interface->combined + interface->rx_only == 0)
		interface->rx_only = 1;
}

int interface_read(const char *name, struct interface *interface, struct error *err)
{
	struct ifreq request = { 0 };

	*interface = (struct interface){ .index = if_nametoindex(name) };
	if (!interface->index || !if_indextoname(interface->index, interface->name))
		return refuse_unknown(name, err);
	memcpy(request.ifr_name, interface->name, sizeof(request.ifr_name));

	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);

	if (fd < 0)
		return error_errno(err, "cannot open a socket to ask about it");

	int result = link_read(fd, request, interface);

	if (result < 0)
		error_write_errno(err, "cannot read its settings");
	else
		ethtool_read(fd, request, interface);
	close(fd);
	return result;
}
