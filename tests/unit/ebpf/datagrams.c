/*
 * Forwarding without a router, and unwrapping, run in the kernel. What comes out of a program must
 * equal a frame that is built here from scratch.
 */
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <linux/if_ether.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "ebpf/decap.h"
#include "ebpf/object.h"
#include "ebpf/router.h"
#include "tests/unit/support.h"

#define MTU 1500
#define UDP_LENGTH 8
#define ROUNDS 2000

enum role {
	CLIENT,
	SERVICE,
	ROUTER,
	ORIGIN,
	STRANGER
};

/* By role, IPv4 first. */
static const char *const addresses[][2] = {
	[CLIENT] = { "198.19.0.1", "2001:db8:1::1" },
	[SERVICE] = { "198.18.0.80", "2001:db8::80" },
	[ROUTER] = { "198.18.0.2", "2001:db8::2" },
	[ORIGIN] = { "198.18.9.1", "2001:db8::9:1" },
	/* The second has an IPv4 client's leading bytes. */
	[STRANGER] = { "198.19.1.1", "c613:1::" },
};

#define SITE(clients, port)                                                 \
	"origin: {address: 198.18.9.1}\n"                                   \
	"nodes: [{name: a, address: 198.18.1.1, clients: [" clients "]}]\n" \
	"listen: {memcached: ['198.18.0.80:" port "', '[2001:db8::80]:" port "']}\n"

static const uint8_t link_in[] = { 2, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 2 };
static const uint8_t link_out[] = { 2, 0, 0, 0, 0, 3, 2, 0, 0, 0, 0, 1 };

static struct bpf_object *objects[2];
static int router, decap;

struct bytes {
	uint8_t data[2048];
	size_t length;
};

struct ip {
	bool v6;
	enum role from, to;
	uint8_t protocol;
	bool options, fragment;
};

static struct address address_of(enum role role, bool v6)
{
	struct address address;

	assert_true(address_parse(span_of(addresses[role][v6]), &address));
	return address;
}

static void append(struct bytes *to, const void *data, size_t length)
{
	memcpy(to->data + to->length, data, length);
	to->length += length;
}

static void append16(struct bytes *to, size_t value)
{
	append(to, (uint8_t[]){ value >> 8, value }, 2);
}

static void append_addresses(struct bytes *to, struct ip ip)
{
	append(to, address_of(ip.from, ip.v6).bytes, ip.v6 ? 16 : 4);
	append(to, address_of(ip.to, ip.v6).bytes, ip.v6 ? 16 : 4);
}

static void set16(struct bytes *in, size_t at, uint16_t value)
{
	in->data[at] = value >> 8;
	in->data[at + 1] = value;
}

static uint16_t sum_of(const struct bytes *bytes)
{
	uint32_t sum = 0;

	for (size_t at = 0; at < bytes->length; at++) {
		sum += bytes->data[at] << (at % 2 ? 0 : 8);
		sum = (sum & 0xffff) + (sum >> 16);
	}
	return sum;
}

static struct bytes in_ip(struct ip ip, struct bytes payload)
{
	struct bytes packet = { 0 };
	bool extended = ip.options || ip.fragment;
	uint8_t extension = ip.fragment ? IPPROTO_FRAGMENT : IPPROTO_DSTOPTS;

	if (ip.v6) {
		append(&packet, (uint8_t[4]){ 0x60 }, 4);
		append16(&packet, 8UL * extended + payload.length);
		append(&packet, (uint8_t[]){ extended ? extension : ip.protocol, 64 }, 2);
		append_addresses(&packet, ip);
		append(&packet, (uint8_t[8]){ ip.protocol, 0, 0, ip.fragment }, 8UL * extended);
	} else {
		append16(&packet, ip.options ? 0x4600 : 0x4500);
		append16(&packet, 20 + 4UL * ip.options + payload.length);
		append(&packet, (uint8_t[8]){ 0, 0, ip.fragment ? 0x20 : 0x40, 0, 64, ip.protocol },
		       8);
		append_addresses(&packet, ip);
		append(&packet, "\1\1\1\1", 4UL * ip.options);
		set16(&packet, 10, ~sum_of(&packet));
	}
	append(&packet, payload.data, payload.length);
	return packet;
}

/* With `partial`, the checksum is as a sender leaves it for its NIC. */
static struct bytes datagram(struct ip ip, size_t size, bool partial)
{
	struct bytes udp = { 0 }, summed = { 0 };
	struct random random = { size };

	append16(&udp, 4000);
	append16(&udp, 11211);
	append16(&udp, UDP_LENGTH + size);
	append16(&udp, 0);
	while (udp.length < UDP_LENGTH + size)
		udp.data[udp.length++] = random_next(&random);
	append_addresses(&summed, ip);
	append16(&summed, IPPROTO_UDP);
	append16(&summed, udp.length);
	append(&summed, udp.data, partial ? 0 : udp.length);
	set16(&udp, 6, partial ? sum_of(&summed) : (uint16_t)~sum_of(&summed) ?: 0xffff);
	return in_ip(ip, udp);
}

static struct ip request(bool v6)
{
	return (struct ip){ v6, CLIENT, SERVICE, .protocol = IPPROTO_UDP };
}

static struct ip envelope(bool v6, bool inner_v6)
{
	return (struct ip){ v6, ROUTER, ORIGIN,
			    .protocol = inner_v6 ? IPPROTO_IPV6 : IPPROTO_IPIP };
}

static struct bytes in_frame(const uint8_t *link, size_t tags, struct bytes packet)
{
	struct bytes frame = { 0 };

	append(&frame, link, sizeof(link_in));
	for (; tags; tags--) {
		append16(&frame, ETH_P_8021Q);
		append16(&frame, tags);
	}
	append16(&frame, packet.data[0] >> 4 == 6 ? ETH_P_IPV6 : ETH_P_IP);
	append(&frame, packet.data, packet.length);
	return frame;
}

/* Checks the verdict and the counters, and returns the frame as the program left it. */
static struct bytes run(int program, struct bytes frame, enum xdp_outcome outcome, int verdict)
{
	uint64_t expected[XDP_OUTCOMES], counts[XDP_OUTCOMES];
	struct bytes out;
	struct error err;
	LIBBPF_OPTS(bpf_test_run_opts, test, .data_in = frame.data, .data_size_in = frame.length,
		    .data_out = out.data, .data_size_out = sizeof(out.data));

	assert_int_equal(xdp_counters_read(program, expected, &err), 0);
	expected[outcome]++;
	assert_int_equal(bpf_prog_test_run_opts(program, &test), 0);
	assert_int_equal(xdp_counters_read(program, counts, &err), 0);
	assert_memory_equal(counts, expected, sizeof(counts));
	assert_int_equal(test.retval, verdict);
	out.length = test.data_size_out;
	return out;
}

static void assert_same(struct bytes got, struct bytes expected)
{
	assert_int_equal(got.length, expected.length);
	assert_memory_equal(got.data, expected.data, got.length);
}

static void assert_drops(int program, struct bytes packet, enum xdp_outcome outcome)
{
	run(program, in_frame(link_in, 1, packet), outcome, XDP_DROP);
}

static void assert_passes(int program, struct bytes packet, enum xdp_outcome outcome)
{
	struct bytes frame = in_frame(link_in, 1, packet);

	assert_same(run(program, frame, outcome, XDP_PASS), frame);
}

static void follow_site(const char *text)
{
	struct site *site = site_from(text);
	struct error err;

	assert_int_equal(xdp_router_listen(router, &site->listen, &err), 0);
	assert_int_equal(xdp_router_admit(router, &site->clients, &err), 0);
	site_free(site);
}

static void set_fallback(enum xdp_fallback_kind kind, bool v6)
{
	struct xdp_fallback way = { .kind = kind, .ip_version = v6 ? 6 : 4, .mtu = MTU };
	struct error err;

	memcpy(way.source, address_of(ROUTER, v6).bytes, sizeof(way.source));
	memcpy(way.destination, address_of(ORIGIN, v6).bytes, sizeof(way.destination));
	memcpy(way.next_mac, link_out, ETH_ALEN);
	memcpy(way.own_mac, link_out + ETH_ALEN, ETH_ALEN);
	assert_int_equal(xdp_router_set_fallback(router, &way, &err), 0);
}

static int program_load(const struct xdp_object *object, struct bpf_object **loaded)
{
	struct error err;

	*loaded = xdp_object_load(object, &err);
	if (!*loaded)
		fail_msg("%s", err.text);
	return bpf_program__fd(bpf_object__next_program(*loaded, NULL));
}

/* The router's program has no socket, and gets its routers by inheritance. */
static void load(void)
{
	struct xdp_set routers = XDP_ROUTERS_EMPTY;
	struct error err;

	if (geteuid() != 0) {
		print_message("# loading an XDP program needs root\n");
		skip();
	}
	router = program_load(&xdp_router_object, &objects[0]);
	decap = program_load(&xdp_decap_object, &objects[1]);
	xdp_set_add_prefix(&routers, &(struct prefix){ address_of(ROUTER, false), 32 });
	xdp_set_add_prefix(&routers, &(struct prefix){ address_of(ROUTER, true), 128 });
	assert_int_equal(xdp_decap_write_routers(decap, &routers, &err), 0);
	assert_int_equal(xdp_decap_inherit(router, decap, &err), 0);
	free(routers.keys);
	follow_site(SITE("198.19.0.0/24, '2001:db8:1::/48'", "11211"));
}

static int unload(void **state UNUSED)
{
	for (size_t i = 0; i < ARRAY_SIZE(objects); i++) {
		bpf_object__close(objects[i]);
		objects[i] = NULL;
	}
	return 0;
}

TEST(forwards_any_datagram_to_the_origin_with_its_checksum_complete)
{
	struct random random = { 1 };

	load();
	for (int round = 0; round < ROUNDS; round++) {
		uint64_t coins = random_next(&random);
		bool wraps = coins & 1, outer_v6 = coins & 2, partial = coins & 4;
		size_t tags = random_below(&random, 3), size = random_below(&random, 1400);
		struct ip ip = request(coins & 8);

		ip.options = coins & 16;
		set_fallback(wraps ? XDP_FALLBACK_WRAP : XDP_FALLBACK_MAC, outer_v6);

		struct bytes packet = datagram(ip, size, false);
		struct bytes frame = in_frame(link_in, tags, datagram(ip, size, partial));
		struct bytes expected = in_frame(
			link_out, tags, wraps ? in_ip(envelope(outer_v6, ip.v6), packet) : packet);

		/* Padding stays outside every length and sum. */
		append(&frame, "pad", coins >> 62);
		append(&expected, "pad", coins >> 62);
		assert_same(run(router, frame, XDP_OUTCOME_FALLBACK, XDP_TX), expected);
	}
}

TEST(serves_only_the_clients)
{
	load();
	for (enum xdp_fallback_kind kind = 0; kind <= XDP_FALLBACK_LOCAL; kind++) {
		set_fallback(kind, false);
		for (int v6 = 0; v6 <= 1; v6++) {
			struct ip ip = request(v6);

			ip.from = STRANGER;
			assert_drops(router, datagram(ip, 20, false), XDP_OUTCOME_UNKNOWN_CLIENT);
		}
	}
	assert_passes(router, datagram(request(false), 20, true), XDP_OUTCOME_FALLBACK);
}

TEST(drops_what_it_cannot_send)
{
	load();
	assert_drops(router, datagram(request(false), 20, false), XDP_OUTCOME_UNSENDABLE);
	for (int v6 = 0; v6 <= 1; v6++) {
		size_t header = v6 ? 40 : 20, most = MTU - 2 * header - UDP_LENGTH;
		struct ip ip = request(v6);
		struct bytes packet = datagram(ip, most, false);

		set_fallback(XDP_FALLBACK_WRAP, v6);
		run(router, in_frame(link_in, 2, packet), XDP_OUTCOME_FALLBACK, XDP_TX);
		assert_drops(router, datagram(ip, most + 1, false), XDP_OUTCOME_UNSENDABLE);
		packet.length--;
		assert_drops(router, packet, XDP_OUTCOME_UNSENDABLE);
		packet = datagram(ip, 20, false);
		set16(&packet, header + 4, UDP_LENGTH + 21);
		assert_drops(router, packet, XDP_OUTCOME_UNSENDABLE);
		ip.fragment = true;
		assert_drops(router, datagram(ip, 20, false), XDP_OUTCOME_UNSENDABLE);
		set_fallback(XDP_FALLBACK_NONE, v6);
		assert_drops(router, datagram(request(v6), 20, false), XDP_OUTCOME_UNSENDABLE);
	}
}

TEST(follows_a_site_exactly)
{
	struct ip stranger = request(false);

	stranger.from = STRANGER;
	load();
	set_fallback(XDP_FALLBACK_LOCAL, false);
	follow_site(SITE("198.19.1.0/24, 198.19.1.0/24, '2001:db8:1::/48'", "11211"));
	assert_drops(router, datagram(request(false), 20, false), XDP_OUTCOME_UNKNOWN_CLIENT);
	assert_passes(router, datagram(request(true), 20, false), XDP_OUTCOME_FALLBACK);
	assert_passes(router, datagram(stranger, 20, false), XDP_OUTCOME_FALLBACK);
	follow_site(SITE("0.0.0.0/0", "11211"));
	assert_passes(router, datagram(request(false), 20, false), XDP_OUTCOME_FALLBACK);
	assert_drops(router, datagram(request(true), 20, false), XDP_OUTCOME_UNKNOWN_CLIENT);
	follow_site(SITE("0.0.0.0/0", "11212"));
	assert_passes(router, datagram(request(false), 20, false), XDP_OUTCOME_OTHER);
}

TEST(both_programs_unwrap_any_datagram)
{
	struct random random = { 2 };

	load();
	for (int round = 0; round < ROUNDS; round++) {
		uint64_t coins = random_next(&random);
		struct ip inner = request(coins & 1), outer = envelope(coins & 2, inner.v6);
		size_t tags = random_below(&random, 3);

		inner.options = coins & 4;
		outer.options = coins & 8;

		struct bytes packet = datagram(inner, random_below(&random, 1400), false);
		struct bytes frame = in_frame(link_in, tags, in_ip(outer, packet));

		assert_same(
			run(coins & 16 ? router : decap, frame, XDP_OUTCOME_UNWRAPPED, XDP_PASS),
			in_frame(link_in, tags, packet));
	}
}

static void assert_unwraps_nothing_else(int program, bool v6, bool inner_v6)
{
	struct ip inner = request(inner_v6), outer = envelope(v6, inner_v6), other = outer;
	struct bytes packet = datagram(inner, 20, false), cut = in_ip(outer, packet);

	other.from = STRANGER;
	assert_passes(program, in_ip(other, packet), XDP_OUTCOME_UNKNOWN_ROUTER);
	other = outer;
	other.fragment = true;
	assert_drops(program, in_ip(other, packet), XDP_OUTCOME_BAD_WRAP);
	assert_drops(program, in_ip(envelope(v6, !inner_v6), packet), XDP_OUTCOME_BAD_WRAP);
	inner.protocol = IPPROTO_TCP;
	assert_drops(program, in_ip(outer, datagram(inner, 20, false)), XDP_OUTCOME_BAD_WRAP);
	while (--cut.length >= (v6 ? 40 : 20))
		assert_drops(program, cut, XDP_OUTCOME_BAD_WRAP);
	assert_passes(program, cut, XDP_OUTCOME_MALFORMED);
	while (packet.length--)
		assert_drops(program, in_ip(outer, packet), XDP_OUTCOME_BAD_WRAP);
}

TEST(both_programs_unwrap_only_whole_datagrams_from_routers)
{
	load();
	for (int coins = 0; coins < 8; coins++)
		assert_unwraps_nothing_else(coins & 1 ? router : decap, coins & 2, coins & 4);
	assert_passes(decap, datagram(request(false), 20, false), XDP_OUTCOME_OTHER);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_teardown(
			forwards_any_datagram_to_the_origin_with_its_checksum_complete, unload),
		cmocka_unit_test_teardown(serves_only_the_clients, unload),
		cmocka_unit_test_teardown(drops_what_it_cannot_send, unload),
		cmocka_unit_test_teardown(follows_a_site_exactly, unload),
		cmocka_unit_test_teardown(both_programs_unwrap_any_datagram, unload),
		cmocka_unit_test_teardown(both_programs_unwrap_only_whole_datagrams_from_routers,
					  unload),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
