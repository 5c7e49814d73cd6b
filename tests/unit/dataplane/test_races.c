/*
 * Workers answer while the control thread publishes, frees, and reads their counters and notes.
 * Under AddressSanitizer, a table that is freed under a reader ends the test.
 */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "dataplane/publisher.h"
#include "tests/unit/dataplane/rig.h"

#define READERS 2
#define GENERATIONS 200
#define REQUEST "GET /o HTTP/1.1\r\nHost: h\r\n\r\n"

struct reader {
	pthread_t thread;
	struct rig *rig;
	uint64_t answers, wrong;
};

static struct publisher publisher;

/* Its number is in two of its tables: a reply names the plan's node by the site's URL. */
static struct snapshot_parts make_generation(unsigned int number)
{
	struct site_tables *site;
	struct plan *plan;
	struct error err;
	char yaml[512];

	snprintf(yaml, sizeof(yaml),
		 "origin: {url: 'http://origin.test'}\nlisten: {http: ['198.18.0.80:80']}\n"
		 "nodes: [{name: n%u, url: 'http://%u.test', clients: [198.19.0.0/16]}]\n",
		 number, number);
	site = site_tables_create(site_from(yaml));
	plan = plan_create(site->site);
	plan_set_order(plan, 1, (node_id[]){ 1 }, 1);
	plan_add_object(plan, &(struct plan_object){ .key = span_of("/o"),
						     .holders = (node_id[]){ 1 },
						     .holder_count = 1 });
	return (struct snapshot_parts){ site,
					plan_tables_create(plan, number, cpu_best_vectors(), &err),
					.has_plan = true };
}

static void free_generation(const struct snapshot_parts *parts)
{
	plan_tables_free((struct plan_tables *)parts->plan);
	site_tables_free((struct site_tables *)parts->site);
}

/* Returns the generation that answered, or 0 for any other reply. */
static unsigned long ask(struct rig *rig, struct test_segment *next)
{
	const char *start = "HTTP/1.1 302 Found\r\nLocation: http://";

	rig->sent_count = 0;
	rig_deliver(rig, next, 1);
	next->seq += next->length;
	next->ack += rig->sent[0].length;
	if (rig->sent_count != 1 || strncmp(rig->sent[0].data, start, strlen(start)) != 0)
		return 0;
	return strtoul(rig->sent[0].data + strlen(start), NULL, 10);
}

static void *read_on(void *context)
{
	struct reader *reader = context;
	struct rig *rig = reader->rig;
	struct snapshot *own = rig->snapshot;
	struct test_segment next = { IP_V4, 1000, 65535, 1460, .flags = RTE_TCP_SYN_FLAG };

	rig_deliver(rig, &next, 1);
	next = (struct test_segment){
		IP_V4,		 1000,	 65535, 0, 1, rig->sent[0].seq + 1, RTE_TCP_ACK_FLAG,
		strlen(REQUEST), REQUEST
	};
	publisher_join();
	for (unsigned long last = 1, seen; last < GENERATIONS; last = MAX(last, seen)) {
		rig->snapshot = (struct snapshot *)publisher_read(&publisher);
		/* Where a worker that loses its CPU is most exposed. */
		sched_yield();
		seen = ask(rig, &next);
		reader->wrong += seen < last;
		if (reader->answers++ % 7 == 0) {
			publisher_pause();
			publisher_resume();
		}
		if (reader->wrong)
			break;
	}
	publisher_leave();
	rig->snapshot = own;
	return NULL;
}

static void check_note(void *count, const struct note *note)
{
	assert_int_equal(note->kind, NOTE_SAMPLE);
	++*(size_t *)count;
}

static uint64_t count_answers(struct reader *readers, size_t *notes)
{
	static struct counters total;

	memset(&total, 0, sizeof(total));
	for (size_t i = 0; i < READERS; i++) {
		counters_add(&total, readers[i].rig->counters);
		notes_read(&readers[i].rig->engine->notes, check_note, notes);
	}
	return total.redirected;
}

TEST(readers_see_whole_generations_in_order)
{
	struct snapshot_parts live = make_generation(1);
	struct reader readers[READERS] = { 0 };
	uint64_t answers = 0;
	size_t notes = 0;

	publisher_swap(&publisher, snapshot_create(&live));
	for (size_t i = 0; i < READERS; i++) {
		struct rig *rig = readers[i].rig = rig_create("limits: {buffers: 1MB}");

		sampler_init(&rig->engine->sampler, &rig->engine->notes, i);
		assert_int_equal(pthread_create(&readers[i].thread, NULL, read_on, &readers[i]), 0);
	}
	for (unsigned int number = 2; number <= GENERATIONS; number++) {
		struct snapshot_parts old = live;

		live = make_generation(number);
		publisher_swap(&publisher, snapshot_create(&live));
		free_generation(&old);
		count_answers(readers, &notes);
	}
	for (size_t i = 0; i < READERS; i++) {
		pthread_join(readers[i].thread, NULL);
		assert_int_equal(readers[i].wrong, 0);
		answers += readers[i].answers;
	}
	assert_int_equal(count_answers(readers, &notes), answers);
	assert_true(notes > 0);
	for (size_t i = 0; i < READERS; i++)
		rig_free(readers[i].rig);
	publisher_swap(&publisher, NULL);
	free_generation(&live);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(readers_see_whole_generations_in_order),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
