/* A node's XDP program: unwraps what routers forward, and leaves all else to the kernel. */
#include "ebpf/unwrap.bpf.h"

SEC("xdp")
int XDP_DECAP_PROGRAM(struct xdp_md *context)
{
	struct cursor cursor = cursor_start(context);
	struct headers headers = { 0 };
	int protocol = parse_frame(&cursor, &headers);

	if (is_wrapped(protocol))
		return unwrap(context, &headers, protocol);
	return finish(protocol == PARSE_MALFORMED ? XDP_OUTCOME_MALFORMED : XDP_OUTCOME_OTHER,
		      XDP_PASS);
}
