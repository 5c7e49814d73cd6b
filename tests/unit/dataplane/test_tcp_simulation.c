/*
 * Seeded conversations between the responder and model clients over a network that loses, repeats
 * and reorders, with tiny and shut windows, half-closes, wrapping numbers and reused ports.
 */
#include <stdlib.h>

#include "tests/unit/dataplane/model_client.h"

#define CLIENTS 4
#define CONNECTIONS_EACH 3
#define IN_FLIGHT 2048
#define STEP_MS 4
#define COOKIE_PERIOD_MS (COOKIE_PERIOD_SECONDS * 1000UL)
#define PATIENCE_MS (30 * 60 * 1000)

struct weather {
	double loss, repeats;
	unsigned int most_delay_ms;
};

struct flight {
	uint64_t lands_at;
	bool to_router;
	struct test_segment *segment;
};

struct simulation {
	struct rig *rig;
	struct random random;
	struct weather weather;
	struct model_client clients[CLIENTS];
	struct buffer expected[CLIENTS]; /* with the dates blanked */
	size_t started[CLIENTS];
	size_t requests;
	struct flight flights[IN_FLIGHT];
	size_t flight_count;
};

static size_t below(struct simulation *sim, size_t bound)
{
	return random_below(&sim->random, bound);
}

static void launch(struct simulation *sim, const struct test_segment *segment, bool to_router)
{
	size_t copies = 1 + (random_unit(&sim->random) < sim->weather.repeats);

	while (copies--)
		if (random_unit(&sim->random) >= sim->weather.loss && sim->flight_count < IN_FLIGHT)
			sim->flights[sim->flight_count++] =
				(struct flight){ sim->rig->ms + 1 +
							 below(sim, sim->weather.most_delay_ms),
						 to_router,
						 memcpy(mem_resize(NULL, 1, sizeof(*segment)),
							segment, sizeof(*segment)) };
}

static void send_to_router(void *sim, const struct test_segment *segment)
{
	launch(sim, segment, true);
}

static void write_requests(struct simulation *sim, struct model_client *client,
			   struct buffer *expected, size_t scale)
{
	for (size_t left = 1 + below(sim, 1 + scale / 4); left; left--) {
		const char *end = left == 1 && !client->half_closes ? "Connection: close\r\n" : "";
		int width = (int)below(sim, below(sim, 8) ? 20 : MIN(8 * scale, 8000));
		int cookie = (int)below(sim, below(sim, 8) ? 20 : MIN(8 * scale, 8000));

		sim->requests++;
		buffer_printf(&client->request,
			      "GET /o%0*zu HTTP/1.1\r\nCookie: %0*d\nHost: h\r\n%s\r\n", width,
			      left, cookie, 0, end);
		buffer_printf(expected, RIG_LOCATION "/o%0*zu\r\nDate: %29s\r\n", width, left, "");
		buffer_printf(expected, "Cache-Control: private, max-age=0\r\n%s%s\r\n",
			      "Content-Length: 0\r\n", end);
	}
}

static void start_connection(struct simulation *sim, size_t which)
{
	static const uint16_t sizes[] = { 7, 88, 536, 1400 }, rooms[] = { 9, 300, 5000, 65535 };
	struct model_client *client = &sim->clients[which];

	*client = (struct model_client){
		.family = which % 2 ? IP_V4 : IP_V6,
		.port = 1000 + which,
		.mss = sizes[1 + below(sim, 3)],
		.piece = sizes[below(sim, 4)],
		.room = rooms[below(sim, 4)],
		/* Each port's first connection wraps. */
		.isn = sim->started[which]++ ? random_next(&sim->random) : -below(sim, 100),
		.half_closes = below(sim, 2),
		.send = send_to_router,
		.context = sim,
	};
	write_requests(sim, client, &sim->expected[which], MIN(client->piece, client->room));
	model_client_start(client, sim->rig->ms);
}

static void check_connection(struct simulation *sim, size_t which)
{
	struct model_client *client = &sim->clients[which];

	assert_true(client->got_fin);
	for (char *date = client->received.data; (date = strstr(date, "Date: "));)
		date = memset(date + strlen("Date: "), ' ', 29);
	assert_string_equal(client->received.data, sim->expected[which].data);
	buffer_free(&client->received);
	buffer_free(&client->request);
	buffer_free(&sim->expected[which]);
}

static void land_flights(struct simulation *sim)
{
	static struct test_segment burst[BURST];
	size_t count = 0, kept = 0;

	for (size_t i = 0; i < sim->flight_count; i++) {
		struct flight flight = sim->flights[i];
		struct model_client *client = &sim->clients[flight.segment->port - 1000];

		if (flight.lands_at > sim->rig->ms || (flight.to_router && count == BURST)) {
			sim->flights[kept++] = flight;
			continue;
		}
		if (flight.to_router)
			burst[count++] = *flight.segment;
		else if (client->request.data)
			model_client_receive(client, flight.segment, sim->rig->ms);
		free(flight.segment);
	}
	sim->flight_count = kept;
	rig_deliver(sim->rig, burst, count);
}

/* Returns whether the client has more to do. */
static bool step_client(struct simulation *sim, size_t which)
{
	struct model_client *client = &sim->clients[which];

	if (client->request.data && model_client_is_done(client))
		check_connection(sim, which);
	if (!client->request.data && sim->started[which] == CONNECTIONS_EACH)
		return false;
	if (!client->request.data)
		start_connection(sim, which);
	if (below(sim, client->window ? 200 : 100) == 0)
		model_client_set_reading(client, !client->window);
	model_client_tick(client, sim->rig->ms);
	return true;
}

static void run_clients(struct simulation *sim)
{
	struct rig *rig = sim->rig;
	uint64_t end = rig->ms + PATIENCE_MS;

	for (bool busy = true; busy || sim->flight_count;) {
		assert_true(rig->ms < end);
		busy = false;
		for (size_t which = 0; which < CLIENTS; which++)
			busy |= step_client(sim, which);
		land_flights(sim);
		rig_wait(rig, STEP_MS);
		for (size_t i = 0; i < rig->sent_count; i++)
			launch(sim, &rig->sent[i], false);
		rig->sent_count = 0;
	}
}

/* Returns how many requests were answered. */
static size_t simulate(struct weather weather, uint64_t seeds)
{
	size_t requests = 0;

	for (uint64_t seed = 0; seed < seeds; seed++) {
		struct simulation *sim = mem_alloc(1, sizeof(*sim));
		const struct tcp *tcp;

		/* A dribbling model client may take long over a head, and that is not under test.
		 */
		sim->rig = rig_create("limits: {connections: 16, buffers: 1MB, head_timeout: 10m}");
		/* Odd seeds meet a change of cookie keys in their first handshakes. */
		sim->rig->ms +=
			seed % 2 * (COOKIE_PERIOD_MS - sim->rig->ms % COOKIE_PERIOD_MS - seed);
		sim->random.state = seed;
		sim->weather = weather;
		run_clients(sim);

		tcp = &sim->rig->engine->http.tcp;
		rig_wait(sim->rig, 2 * sim->rig->engine->http.tcp.send_ms);
		assert_int_equal(tcp->chunks.free_count, tcp->chunks.count);
		rig_free(sim->rig);
		requests += sim->requests;
		free(sim);
	}
	return requests;
}

TEST(on_a_clean_network)
{
	simulate((struct weather){ 0, 0, 1 }, 30);
}

TEST(under_loss)
{
	simulate((struct weather){ 0.08, 0, 1 }, 30);
}

TEST(under_repeats_and_reordering)
{
	simulate((struct weather){ 0, 0.2, 40 }, 30);
}

TEST(under_all_of_it)
{
	assert_true(simulate((struct weather){ 0.05, 0.1, 100 }, 30) >= 10000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(on_a_clean_network),
		cmocka_unit_test(under_loss),
		cmocka_unit_test(under_repeats_and_reordering),
		cmocka_unit_test(under_all_of_it),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
