#include "dataplane/control/nodes/prober.h"

#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/file.h"
#include "dataplane/control/thread.h"

#define LONGEST_SLEEP_SECONDS 60

struct prober {
	const struct site_health *health;
	CURLM *multi;
	struct probe *probes;
	size_t probe_count;
	struct curl_waitfd *sockets; /* of the running memcached probes, in their order */
	int results[2];
	pthread_t thread;
	bool stopping;
};

/* If the control thread is that far behind, a result is dropped, and the next one will do. */
static void report_if_ended(const struct prober *prober, const struct probe *probe)
{
	if (!probe->is_running)
		file_write_all(prober->results[1], &probe->result, sizeof(probe->result));
}

static void keep_time(const struct prober *prober, struct probe *probe, double now)
{
	const struct site_health *health = prober->health;

	if (probe->is_running && now >= probe->deadline) {
		probe_fail(probe, "it does not answer in time");
		report_if_ended(prober, probe);
	}
	if (!probe->is_running && now >= probe->due) {
		probe->due = now + health->interval;
		probe->deadline = now + (health->timeout > 0 ? health->timeout : health->interval);
		probe_begin(probe);
		report_if_ended(prober, probe);
	}
}

static void serve_requests(const struct prober *prober)
{
	const CURLMsg *message;
	int count;

	curl_multi_perform(prober->multi, &count);
	while ((message = curl_multi_info_read(prober->multi, &count))) {
		char *probe;

		curl_easy_getinfo(message->easy_handle, CURLINFO_PRIVATE, &probe);
		probe_take_response((struct probe *)probe, message->data.result);
		report_if_ended(prober, (struct probe *)probe);
	}
}

/* curl does not pass a socket's errors on, so each is tried, whatever it says. */
static void serve_sockets(const struct prober *prober)
{
	for (struct probe *probe = prober->probes; probe < prober->probes + prober->probe_count;
	     probe++) {
		if (probe->fd < 0)
			continue;
		probe_continue(probe);
		report_if_ended(prober, probe);
	}
}

static void keep_time_and_sleep(const struct prober *prober)
{
	double now = clock_seconds(), next = now + LONGEST_SLEEP_SECONDS;
	unsigned int count = 0;

	for (struct probe *probe = prober->probes; probe < prober->probes + prober->probe_count;
	     probe++) {
		keep_time(prober, probe, now);
		next = MIN(next, probe->is_running ? probe->deadline : probe->due);
		if (probe->fd >= 0)
			prober->sockets[count++] = (struct curl_waitfd){
				probe->fd,
				.events = probe->has_asked ? CURL_WAIT_POLLIN : CURL_WAIT_POLLOUT
			};
	}
	curl_multi_poll(prober->multi, prober->sockets, count, (int)ceil((next - now) * 1000),
			NULL);
}

static void *run(void *context)
{
	struct prober *prober = context;

	while (!__atomic_load_n(&prober->stopping, __ATOMIC_RELAXED)) {
		keep_time_and_sleep(prober);
		serve_requests(prober);
		serve_sockets(prober);
	}
	return NULL;
}

/* They are spread over the interval. */
static void list_probes(struct prober *prober, const struct site *site)
{
	double now = clock_seconds(), step = site->health.interval / (double)site->node_count;

	prober->probes = mem_alloc(site->node_count, sizeof(*prober->probes));
	prober->sockets = mem_alloc(site->node_count, sizeof(*prober->sockets));
	for (size_t id = 1; id < site->node_count; id++)
		if (site_node_is_cache(&site->nodes[id]))
			prober->probes[prober->probe_count++] =
				(struct probe){ site, prober->multi, .fd = -1, .result.node = id,
						.due = now + step * (double)(id - 1) };
}

static void prober_free(struct prober *prober)
{
	for (size_t i = 0; i < prober->probe_count; i++)
		probe_fail(&prober->probes[i], "stopped");
	curl_multi_cleanup(prober->multi);
	for (size_t i = 0; i < ARRAY_SIZE(prober->results); i++)
		if (prober->results[i] >= 0)
			close(prober->results[i]);
	free(prober->sockets);
	free(prober->probes);
	free(prober);
	curl_global_cleanup();
}

struct prober *prober_start(const struct site *site, struct error *err)
{
	struct prober *prober;

	if (curl_global_init(CURL_GLOBAL_DEFAULT) != CURLE_OK) {
		error_write(err, "health: cannot start libcurl");
		return NULL;
	}
	prober = mem_alloc(1, sizeof(*prober));
	*prober = (struct prober){ &site->health, curl_multi_init(), .results = { -1, -1 } };
	list_probes(prober, site);
	if (!prober->multi || pipe2(prober->results, O_NONBLOCK | O_CLOEXEC) < 0)
		error_write_errno(err, "health: cannot set the probes up");
	else if (thread_start(&prober->thread, "health", run, prober, err) == 0)
		return prober;
	prober_free(prober);
	return NULL;
}

void prober_stop(struct prober *prober)
{
	if (!prober)
		return;
	__atomic_store_n(&prober->stopping, true, __ATOMIC_RELAXED);
	curl_multi_wakeup(prober->multi);
	pthread_join(prober->thread, NULL);
	prober_free(prober);
}

int prober_results(const struct prober *prober)
{
	return prober->results[0];
}
