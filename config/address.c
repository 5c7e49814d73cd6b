#include "config/address.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>

static void unmap_ipv4(struct address *address)
{
	static const uint8_t mapped[12] = { [10] = 0xff, [11] = 0xff };

	if (memcmp(address->bytes, mapped, sizeof(mapped)) != 0)
		return;
	memcpy(address->bytes, address->bytes + sizeof(mapped), 4);
	memset(address->bytes + 4, 0, sizeof(mapped));
	address->family = IP_V4;
}

bool address_parse(struct span text, struct address *address)
{
	char copy[INET6_ADDRSTRLEN];

	*address = (struct address){ 0 };
	if (!text.length || text.length >= sizeof(copy) || memchr(text.data, '\0', text.length))
		return false;
	memcpy(copy, text.data, text.length);
	copy[text.length] = '\0';

	if (inet_pton(AF_INET, copy, address->bytes) == 1) {
		address->family = IP_V4;
	} else if (inet_pton(AF_INET6, copy, address->bytes) == 1) {
		address->family = IP_V6;
		unmap_ipv4(address);
	}
	return address->family != IP_NONE;
}

bool address_equal(const struct address *a, const struct address *b)
{
	return memcmp(a, b, sizeof(*a)) == 0;
}

bool address_is_wildcard(const struct address *address)
{
	return address_equal(address, &(struct address){ .family = address->family });
}

const char *address_format(const struct address *address, char text[ADDRESS_TEXT])
{
	return inet_ntop(address->family == IP_V4 ? AF_INET : AF_INET6, address->bytes, text,
			 ADDRESS_TEXT);
}

static struct address network_of(struct address address, unsigned int length)
{
	for (unsigned int bit = length; bit < 8 * sizeof(address.bytes); bit++)
		address.bytes[bit / 8] &= ~(0x80 >> bit % 8);
	return address;
}

int prefix_parse_host(const char *text, struct prefix *prefix, struct error *err)
{
	const char *slash = strchrnul(text, '/');
	uint64_t bits, length;

	if (!address_parse((struct span){ text, slash - text }, &prefix->address))
		return error_set(err, "\"%s\" is not a prefix like 198.19.0.0/24 or 2001:db8::/48",
				 text);
	length = bits = 8 * address_size(&prefix->address);
	if (*slash && (!text_to_u64(slash + 1, &length) || length > bits))
		return error_set(err, "the length of prefix \"%s\" must be 0 to %u", text,
				 (unsigned int)bits);
	prefix->length = (uint8_t)length;
	return 0;
}

int prefix_parse(const char *text, struct prefix *prefix, struct error *err)
{
	char meant[ADDRESS_TEXT];
	struct prefix network;

	if (prefix_parse_host(text, prefix, err) < 0)
		return -1;
	network = (struct prefix){ network_of(prefix->address, prefix->length), prefix->length };
	if (!address_equal(&network.address, &prefix->address))
		return error_set(err, "prefix \"%s\" has bits past its length; did you mean %s?",
				 text, prefix_format(&network, meant));
	return 0;
}

bool prefix_contains(const struct prefix *prefix, const struct address *address)
{
	struct address ours = network_of(prefix->address, prefix->length);
	struct address theirs = network_of(*address, prefix->length);

	return address_equal(&ours, &theirs);
}

int prefix_compare(const struct prefix *a, const struct prefix *b)
{
	if (a->length != b->length)
		return a->length - b->length;
	return memcmp(&a->address, &b->address, sizeof(a->address));
}

const char *prefix_format(const struct prefix *prefix, char text[ADDRESS_TEXT])
{
	size_t length = strlen(address_format(&prefix->address, text));

	snprintf(text + length, ADDRESS_TEXT - length, "/%u", prefix->length);
	return text;
}

int endpoint_parse(const char *text, struct endpoint *endpoint, struct error *err)
{
	const char *colon = strrchr(text, ':');
	struct span host = { text, colon ? colon - text : 0 };
	bool bracketed = host.length >= 2 && text[0] == '[' && text[host.length - 1] == ']';
	uint64_t port;

	if (bracketed)
		host = (struct span){ text + 1, host.length - 2 };
	if (!colon || !address_parse(host, &endpoint->address) ||
	    bracketed != (endpoint->address.family == IP_V6))
		return error_set(err, "\"%s\" is not an address and port like %s", text,
				 "198.18.0.80:80 or [2001:db8::80]:80");
	if (!text_to_u64(colon + 1, &port) || port == 0 || port > UINT16_MAX)
		return error_set(err, "the port of \"%s\" must be 1 to 65535", text);
	endpoint->port = (uint16_t)port;
	return 0;
}

bool endpoint_equal(const struct endpoint *a, const struct endpoint *b)
{
	return a->port == b->port && address_equal(&a->address, &b->address);
}

const char *endpoint_format(const struct endpoint *endpoint, char text[ADDRESS_TEXT])
{
	bool bracketed = endpoint->address.family == IP_V6;
	char host[ADDRESS_TEXT];

	snprintf(text, ADDRESS_TEXT, "%s%.45s%s:%u", bracketed ? "[" : "",
		 address_format(&endpoint->address, host), bracketed ? "]" : "", endpoint->port);
	return text;
}
