#include "planner/demand/log/client.h"

#include "planner/demand/log/words.h"

/* inet_pton() would take a quarter of the time that a line needs. */
static bool take_ipv4(struct span *rest, struct address *address)
{
	*address = (struct address){ .family = IP_V4 };
	for (int i = 0; i < 4; i++) {
		unsigned int value = 0;
		size_t digits = 0;

		if (i && !take_char(rest, '.'))
			return false;
		for (; digits < 3 && digits < rest->length && is_digit(rest->data[digits]);
		     digits++)
			value = 10 * value + (unsigned int)(rest->data[digits] - '0');
		if (!digits || value > UINT8_MAX)
			return false;
		address->bytes[i] = (uint8_t)value;
		advance(rest, digits);
	}
	return true;
}

bool log_client_parse(struct span text, struct address *address)
{
	struct span rest = text;

	if (take_ipv4(&rest, address))
		return !rest.length || *rest.data == ':' || *rest.data == ',';
	rest = text;
	text = take_char(&rest, '[') ? take_before(&rest, ']') : take_before(&rest, ',');
	/* IIS writes the zone of a link-local address. */
	return address_parse(take_before(&text, '%'), address);
}
