#include "config/url.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

static size_t scheme_length(struct span text, const char *scheme)
{
	size_t length = strlen(scheme);

	return text.length >= length && strncasecmp(text.data, scheme, length) == 0 ? length : 0;
}

bool url_split(struct span text, struct url *url)
{
	size_t secure = scheme_length(text, "https://");
	size_t start = secure ? secure : scheme_length(text, "http://");
	size_t end = start;

	if (!start)
		return false;
	while (end < text.length && text.data[end] != '/' && text.data[end] != '?')
		end++;
	url->secure = secure;
	url->authority = (struct span){ text.data + start, end - start };
	url->rest = (struct span){ text.data + end, text.length - end };
	return true;
}

struct span url_host(struct span authority)
{
	struct span host = authority;

	for (size_t at = host.length; at > 0 && host.data[at - 1] != ']'; at--)
		if (host.data[at - 1] == ':')
			host.length = at - 1;
	while (host.length && host.data[host.length - 1] == '.')
		host.length--;
	return host;
}

bool url_authority_is_valid(struct span authority)
{
	for (size_t i = 0; i < authority.length; i++) {
		unsigned char c = authority.data[i];

		if (!isalnum(c) && (!c || !strchr("-._~%!$&'()*+,;=:[]", c)))
			return false;
	}
	return true;
}
