/* The head of an HTTP/1.x request (RFC 9112), read as strictly as a redirector needs. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/cpu.h"
#include "common/text.h"

enum http_verdict {
	HTTP_PARSED,
	HTTP_INCOMPLETE,
	HTTP_MALFORMED,
	HTTP_LONG_TARGET,
	HTTP_LONG_HEAD,
};

enum http_method {
	HTTP_METHOD_GET,
	HTTP_METHOD_HEAD, /* answered alike: a redirect has no body to leave out */
	HTTP_METHOD_OPTIONS,
	HTTP_METHOD_OTHER,
};

static inline bool http_method_reads(enum http_method method)
{
	return method <= HTTP_METHOD_HEAD;
}

/* What the reply says about the connection. */
enum http_persistence {
	HTTP_STAY, /* nothing: HTTP/1.1 stays open */
	HTTP_KEEP_ALIVE, /* to an HTTP/1.0 client that asked */
	HTTP_CLOSE, /* also whenever a body may follow, so that none is read as a request */
	HTTP_PERSISTENCE_COUNT,
};

/* The spans point into the parsed text. */
struct http_request {
	struct span target; /* as it was sent */
	struct span path; /* with the query; of an absolute target, it may lack its first slash */
	struct span host; /* with any port; an absolute target's comes before the header's */
	uint32_t length; /* of the head */
	enum http_method method;
	enum http_persistence persistence;
};

/* Reads the head that `text` starts with. The request is whole only if that gives HTTP_PARSED. */
typedef enum http_verdict http_parser(struct span text, struct http_request *request);

http_parser *http_parser_for(enum cpu_vectors vectors);

/* Empty lines may come before a request (RFC 9112, 2.2); callers pass over them first. */
static inline bool http_is_line_end(char c)
{
	return c == '\r' || c == '\n';
}

/*
 * Whether a head is worth parsing again now that `more` has come after `held` bytes of it. Parsing
 * at every piece would make a drip of bytes cost its square. *state follows the head's line ends,
 * so give it every piece, the first one too.
 */
bool http_head_may_end(uint8_t *state, size_t held, struct span more);
