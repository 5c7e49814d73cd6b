/* IP addresses, prefixes and endpoints of both families, and their text forms. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/error.h"
#include "common/text.h"

/* Room for "[address]:port" or "address/length". */
#define ADDRESS_TEXT 56

enum ip_family {
	IP_NONE = 0,
	IP_V4 = 4,
	IP_V6 = 6,
};

struct address {
	uint8_t family; /* enum ip_family */
	uint8_t bytes[16]; /* network order; IPv4 fills the first four, and the rest are zero */
};

struct prefix {
	struct address address;
	uint8_t length;
};

struct endpoint {
	struct address address;
	uint16_t port;
};

struct endpoint_list {
	struct endpoint *items;
	size_t count;
};

static inline size_t address_size(const struct address *address)
{
	return address->family == IP_V4 ? 4 : 16;
}

/* An IPv4-mapped IPv6 address, as dual-stack servers log it, is read as IPv4. */
bool address_parse(struct span text, struct address *address);
bool address_equal(const struct address *a, const struct address *b);
/* 0.0.0.0 or :: */
bool address_is_wildcard(const struct address *address);
const char *address_format(const struct address *address, char text[ADDRESS_TEXT]);

/* "198.19.0.7/24", as an interface has it. A bare address gets the full length. */
int prefix_parse_host(const char *text, struct prefix *prefix, struct error *err);
/* The same, but bits past the length are refused. */
int prefix_parse(const char *text, struct prefix *prefix, struct error *err);
bool prefix_contains(const struct prefix *prefix, const struct address *address);
/* Shorter prefixes sort first. */
int prefix_compare(const struct prefix *a, const struct prefix *b);
const char *prefix_format(const struct prefix *prefix, char text[ADDRESS_TEXT]);

/* "198.18.0.80:80" or "[2001:db8::80]:80" */
int endpoint_parse(const char *text, struct endpoint *endpoint, struct error *err);
bool endpoint_equal(const struct endpoint *a, const struct endpoint *b);
const char *endpoint_format(const struct endpoint *endpoint, char text[ADDRESS_TEXT]);
