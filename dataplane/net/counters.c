#include "dataplane/net/counters.h"

#include <stddef.h>

const char *const drop_names[DROP_COUNT] = {
	[DROP_TRUNCATED] = "truncated",
	[DROP_BAD_HEADER] = "bad_header",
	[DROP_BAD_CHECKSUM] = "bad_checksum",
	[DROP_BAD_SOURCE] = "bad_source",
	[DROP_FRAGMENT] = "fragment",
	[DROP_NOT_OURS] = "not_ours",
	[DROP_STRAY] = "stray",
	[DROP_NO_HANDSHAKE] = "no_handshake",
	[DROP_OUT_OF_ORDER] = "out_of_order",
	[DROP_OUT_OF_WINDOW] = "out_of_window",
	[DROP_BACKLOG] = "backlog",
	[DROP_UNKNOWN_CLIENT] = "unknown_client",
	[DROP_BAD_REQUEST] = "bad_request",
	[DROP_TOO_BIG] = "too_big",
	[DROP_NO_NEXT_HOP] = "no_next_hop",
	[DROP_NO_BUFFER] = "no_buffer",
	[DROP_TX_FULL] = "tx_full",
};

const char *const tcp_event_names[TCP_EVENT_COUNT] = {
	[TCP_SYNS] = "syns",
	[TCP_ACCEPTED] = "accepted",
	[TCP_RELEASED] = "closed",
	[TCP_RESENT] = "resent",
	[TCP_TIMED_OUT] = "timed_out",
	[TCP_EVICTED] = "evicted",
	[TCP_RESETS_IN] = "resets_in",
	[TCP_RESETS_OUT] = "resets_out",
	[TCP_TOO_BIG] = "too_big",
	[TCP_TLS_HANDSHAKES] = "tls_handshakes",
	[TCP_TLS_RESUMED] = "tls_resumed",
	[TCP_TLS_FAILED] = "tls_failed",
};

const char *const http_answer_names[HTTP_ANSWER_COUNT] = {
	[HTTP_OPTIONS] = "204",		[HTTP_TO_ORIGIN] = "307",     [HTTP_BAD_REQUEST] = "400",
	[HTTP_TARGET_TOO_LONG] = "414", [HTTP_HEAD_TOO_LONG] = "431",
};

void counters_add(struct counters *total, const struct counters *live)
{
	for (size_t i = 0; i < sizeof(*total) / sizeof(uint64_t); i++)
		((uint64_t *)total)[i] += counter_read((const uint64_t *)live + i);
}
