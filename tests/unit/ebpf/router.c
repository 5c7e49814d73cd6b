/* The router's XDP program, run in the kernel on frames that are built here. */
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <linux/if_ether.h>
#include <linux/if_xdp.h>
#include <netinet/in.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "ebpf/counters.h"
#include "ebpf/object.h"
#include "ebpf/router.h"
#include "tests/unit/support.h"

#define SERVICE4 "198.18.0.80"
#define SERVICE6 "2001:db8::80"
#define CLIENT4 "198.19.0.1"
#define CLIENT6 "2001:db8:1::1"

static const char site_text[] = "origin: {url: 'http://origin.test', address: 198.18.9.1}\n"
				"nodes: [{name: a, url: 'http://a.test', address: 198.18.1.1}]\n"
				"listen:\n"
				"  memcached: ['" SERVICE4 ":11211', '[" SERVICE6 "]:11211']\n"
				"  http: ['" SERVICE4 ":80', '[" SERVICE6 "]:8080']\n";

static struct {
	struct bpf_object *object;
	int program, socket;
} loaded;

struct frame {
	uint8_t bytes[512];
	size_t length;
};

/* An IP header and the ports behind it. */
struct packet {
	const char *source, *destination;
	uint16_t source_port, destination_port;
	uint8_t protocol;
	unsigned int options; /* IPv4: words of options; IPv6: extension headers */
	bool fragment;
	uint16_t offset; /* of the fragment, in units of 8 bytes */
};

static const struct packet requests[] = {
	{ CLIENT4, SERVICE4, 4000, 80, IPPROTO_TCP, 0, false, 0 },
	{ CLIENT6, SERVICE6, 4000, 8080, IPPROTO_TCP, 0, false, 0 },
};

static void put(struct frame *frame, const void *bytes, size_t length)
{
	memcpy(frame->bytes + frame->length, bytes, length);
	frame->length += length;
}

#define PUT(frame, ...) put(frame, (uint8_t[]){ __VA_ARGS__ }, sizeof((uint8_t[]){ __VA_ARGS__ }))
#define BE16(value) (uint8_t)((value) >> 8), (uint8_t)(value)

static void put_address(struct frame *frame, const char *text)
{
	struct address address;

	assert_true(address_parse(span_of(text), &address));
	put(frame, address.bytes, address_size(&address));
}

static bool is_ipv6(const struct packet *packet)
{
	return strchr(packet->source, ':') != NULL;
}

static void put_ipv4(struct frame *frame, const struct packet *packet)
{
	PUT(frame, 0x45 + packet->options, 0, BE16(100), 0, 0,
	    BE16(packet->fragment ? 0x2000 | packet->offset : 0x4000), 64, packet->protocol, 0, 0);
	put_address(frame, packet->source);
	put_address(frame, packet->destination);
	for (unsigned int i = 0; i < packet->options; i++)
		PUT(frame, 1, 1, 1, 1);
}

static void put_ipv6(struct frame *frame, const struct packet *packet)
{
	uint8_t last = packet->fragment ? IPPROTO_FRAGMENT : packet->protocol;

	PUT(frame, 0x60, 0, 0, 0, BE16(100), packet->options ? IPPROTO_HOPOPTS : last, 64);
	put_address(frame, packet->source);
	put_address(frame, packet->destination);
	for (unsigned int i = 1; i <= packet->options; i++)
		PUT(frame, i < packet->options ? IPPROTO_DSTOPTS : last, 1, 1, 12, [15] = 0);
	if (packet->fragment)
		PUT(frame, packet->protocol, 0, BE16(packet->offset << 3 | 1), 0, 0, 0, 1);
}

static void put_ip(struct frame *frame, const struct packet *packet)
{
	(is_ipv6(packet) ? put_ipv6 : put_ipv4)(frame, packet);
}

static void put_packet(struct frame *frame, const struct packet *packet)
{
	put_ip(frame, packet);
	PUT(frame, BE16(packet->source_port), BE16(packet->destination_port));
}

static struct frame ethernet(uint16_t type, unsigned int tags)
{
	struct frame frame = { .length = 2UL * ETH_ALEN };

	for (; tags; tags--)
		PUT(&frame, BE16(tags > 1 ? ETH_P_8021AD : ETH_P_8021Q), BE16(100));
	PUT(&frame, BE16(type));
	return frame;
}

static struct frame frame_of(struct packet packet, unsigned int tags)
{
	struct frame frame = ethernet(is_ipv6(&packet) ? ETH_P_IPV6 : ETH_P_IP, tags);

	put_packet(&frame, &packet);
	return frame;
}

static struct packet reply_to(struct packet request)
{
	struct packet reply = request;

	reply.source = request.destination;
	reply.destination = request.source;
	reply.source_port = request.destination_port;
	reply.destination_port = request.source_port;
	return reply;
}

static struct frame icmp_about(struct packet quoted, uint8_t type, uint8_t code)
{
	struct packet outer = reply_to(quoted);
	struct frame frame = ethernet(is_ipv6(&quoted) ? ETH_P_IPV6 : ETH_P_IP, 1);

	outer.protocol = is_ipv6(&quoted) ? IPPROTO_ICMPV6 : IPPROTO_ICMP;
	put_ip(&frame, &outer);
	PUT(&frame, type, code, 0, 0, 0, 0, BE16(1280));
	put_packet(&frame, &quoted);
	return frame;
}

static struct frame too_big_about(struct packet quoted)
{
	return is_ipv6(&quoted) ? icmp_about(quoted, 2, 0) : icmp_about(quoted, 3, 4);
}

/* The one counter that the frame moves. The verdict must agree, and the frame must not change. */
static enum xdp_outcome run(struct frame frame)
{
	uint64_t before[XDP_OUTCOMES], after[XDP_OUTCOMES], moved = 0;
	enum xdp_outcome outcome = XDP_OUTCOMES;
	struct frame out;
	struct error err;
	LIBBPF_OPTS(bpf_test_run_opts, test, .data_in = frame.bytes, .data_size_in = frame.length,
		    .data_out = out.bytes, .data_size_out = sizeof(out.bytes));

	assert_int_equal(xdp_counters_read(loaded.program, before, &err), 0);
	assert_int_equal(bpf_prog_test_run_opts(loaded.program, &test), 0);
	assert_int_equal(xdp_counters_read(loaded.program, after, &err), 0);
	for (enum xdp_outcome i = 0; i < XDP_OUTCOMES; i++) {
		moved += after[i] - before[i];
		if (after[i] != before[i])
			outcome = i;
	}
	assert_int_equal(moved, 1);

	bool taken = outcome == XDP_OUTCOME_REQUEST || outcome == XDP_OUTCOME_TOO_BIG;

	assert_int_equal(test.retval, taken ? XDP_REDIRECT : XDP_PASS);
	assert_int_equal(test.data_size_out, frame.length);
	assert_memory_equal(out.bytes, frame.bytes, frame.length);
	return outcome;
}

/* A socket on queue 0. It is bound to no interface, as a test run delivers nothing. */
static void socket_add(void)
{
	const uint32_t queue = 0, ring = 64;
	int sockets = bpf_object__find_map_fd_by_name(loaded.object, "xsks_map");

	loaded.socket = socket(AF_XDP, SOCK_RAW, 0);
	assert_int_equal(setsockopt(loaded.socket, SOL_XDP, XDP_RX_RING, &ring, sizeof(ring)), 0);
	assert_int_equal(bpf_map_update_elem(sockets, &queue, &loaded.socket, BPF_ANY), 0);
}

static void load(void)
{
	struct error err;

	if (geteuid() != 0) {
		print_message("# loading an XDP program needs root\n");
		skip();
	}
	loaded.object = xdp_object_load(&xdp_router_object, &err);
	if (!loaded.object)
		fail_msg("%s", err.text);
	loaded.program = bpf_program__fd(bpf_object__next_program(loaded.object, NULL));
	socket_add();

	struct site *site = site_from(site_text);

	assert_int_equal(xdp_router_listen(loaded.program, &site->listen, &err), 0);
	site_free(site);
}

static int unload(void **state UNUSED)
{
	if (loaded.object && loaded.socket >= 0)
		close(loaded.socket);
	bpf_object__close(loaded.object);
	loaded.object = NULL;
	return 0;
}

TEST(takes_requests_behind_tags_and_options)
{
	load();
	for (size_t i = 0; i < ARRAY_SIZE(requests); i++) {
		struct packet packet = requests[i];

		for (; packet.options <= (is_ipv6(&packet) ? 4 : 10); packet.options++)
			for (unsigned int tags = 0; tags <= 2; tags++)
				assert_int_equal(run(frame_of(packet, tags)), XDP_OUTCOME_REQUEST);
	}
}

TEST(takes_datagrams_for_memcached)
{
	load();
	for (size_t i = 0; i < ARRAY_SIZE(requests); i++) {
		struct packet packet = requests[i];

		packet.destination_port = 11211;
		assert_int_equal(run(frame_of(packet, 0)), XDP_OUTCOME_OTHER);
		packet.protocol = IPPROTO_UDP;
		assert_int_equal(run(frame_of(packet, 0)), XDP_OUTCOME_REQUEST);
	}
}

TEST(leaves_all_else_to_the_kernel)
{
	static const struct packet others[] = {
		{ CLIENT4, SERVICE4, 4000, 22, .protocol = IPPROTO_TCP },
		{ CLIENT4, SERVICE4, 4000, 8080, .protocol = IPPROTO_TCP },
		{ CLIENT4, SERVICE4, 80, 4000, .protocol = IPPROTO_TCP },
		{ CLIENT4, SERVICE4, 4000, 80, .protocol = IPPROTO_UDP },
		{ CLIENT4, "198.18.0.81", 4000, 80, .protocol = IPPROTO_TCP },
		{ SERVICE4, CLIENT4, 80, 80, .protocol = IPPROTO_TCP },
		{ CLIENT6, SERVICE6, 4000, 80, .protocol = IPPROTO_TCP },
		{ CLIENT6, SERVICE6, 4000, 8080, .protocol = IPPROTO_UDP },
		{ CLIENT6, "2001:db8::81", 4000, 8080, .protocol = IPPROTO_TCP },
		/* Each service's leading bytes, as an address of the other family. */
		{ CLIENT6, "c612:50::", 4000, 80, .protocol = IPPROTO_TCP },
		{ CLIENT4, "32.1.13.184", 4000, 8080, .protocol = IPPROTO_TCP },
	};

	load();
	for (size_t i = 0; i < ARRAY_SIZE(others); i++)
		assert_int_equal(run(frame_of(others[i], i % 3)), XDP_OUTCOME_OTHER);
	assert_int_equal(run(ethernet(ETH_P_ARP, 0)), XDP_OUTCOME_OTHER);
	assert_int_equal(run(frame_of(requests[0], 3)), XDP_OUTCOME_OTHER);
}

TEST(reads_ports_only_in_a_first_fragment)
{
	load();
	for (size_t i = 0; i < ARRAY_SIZE(requests); i++) {
		struct packet packet = requests[i];

		packet.fragment = true;
		assert_int_equal(run(frame_of(packet, 0)), XDP_OUTCOME_REQUEST);
		packet.offset = 1;
		assert_int_equal(run(frame_of(packet, 0)), XDP_OUTCOME_OTHER);
	}
}

TEST(takes_too_big_only_about_its_own_replies)
{
	load();
	for (size_t i = 0; i < ARRAY_SIZE(requests); i++) {
		struct packet reply = reply_to(requests[i]), ssh = reply, udp = reply;

		ssh.source_port = 22;
		udp.protocol = IPPROTO_UDP;
		assert_int_equal(run(too_big_about(reply)), XDP_OUTCOME_TOO_BIG);
		assert_int_equal(run(too_big_about(ssh)), XDP_OUTCOME_OTHER);
		assert_int_equal(run(too_big_about(udp)), XDP_OUTCOME_OTHER);
		assert_int_equal(run(too_big_about(requests[i])), XDP_OUTCOME_OTHER);
		assert_int_equal(run(icmp_about(reply, 3, 3)), XDP_OUTCOME_OTHER);
	}
	/* Each family's numbers mean something else in the other. */
	assert_int_equal(run(icmp_about(reply_to(requests[0]), 2, 0)), XDP_OUTCOME_OTHER);
	assert_int_equal(run(icmp_about(reply_to(requests[1]), 3, 4)), XDP_OUTCOME_OTHER);
}

static void assert_every_cut_is_malformed(struct frame frame, enum xdp_outcome whole)
{
	assert_int_equal(run(frame), whole);
	while (--frame.length >= ETH_HLEN)
		assert_int_equal(run(frame), XDP_OUTCOME_MALFORMED);
}

TEST(passes_a_frame_cut_at_any_byte)
{
	load();
	for (size_t i = 0; i < ARRAY_SIZE(requests); i++) {
		struct packet packet = requests[i];

		packet.options = 2;
		assert_every_cut_is_malformed(frame_of(packet, 2), XDP_OUTCOME_REQUEST);
		assert_every_cut_is_malformed(too_big_about(reply_to(packet)), XDP_OUTCOME_TOO_BIG);
	}
}

TEST(passes_a_wrong_version_or_header_length)
{
	struct frame v4 = frame_of(requests[0], 0), v6 = frame_of(requests[1], 0);

	load();
	v4.bytes[ETH_HLEN] = 0x44;
	assert_int_equal(run(v4), XDP_OUTCOME_MALFORMED);
	v4.bytes[ETH_HLEN] = 0x65;
	assert_int_equal(run(v4), XDP_OUTCOME_MALFORMED);
	v6.bytes[ETH_HLEN] = 0x40;
	assert_int_equal(run(v6), XDP_OUTCOME_MALFORMED);
}

TEST(gives_way_to_the_kernel_once_the_socket_closes)
{
	load();
	assert_int_equal(run(frame_of(requests[0], 0)), XDP_OUTCOME_REQUEST);
	close(loaded.socket);
	loaded.socket = -1;
	assert_int_equal(run(frame_of(requests[0], 0)), XDP_OUTCOME_NO_SOCKET);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_teardown(takes_requests_behind_tags_and_options, unload),
		cmocka_unit_test_teardown(takes_datagrams_for_memcached, unload),
		cmocka_unit_test_teardown(leaves_all_else_to_the_kernel, unload),
		cmocka_unit_test_teardown(reads_ports_only_in_a_first_fragment, unload),
		cmocka_unit_test_teardown(takes_too_big_only_about_its_own_replies, unload),
		cmocka_unit_test_teardown(passes_a_frame_cut_at_any_byte, unload),
		cmocka_unit_test_teardown(passes_a_wrong_version_or_header_length, unload),
		cmocka_unit_test_teardown(gives_way_to_the_kernel_once_the_socket_closes, unload),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
