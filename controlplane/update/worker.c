#include "controlplane/update/worker.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/log.h"
#include "controlplane/client.h"
#include "controlplane/fleet/relay.h"
#include "controlplane/update/limits.h"
#include "controlplane/update/service.h"

#define LOCK_SECONDS 120
#define LOCK_STEP_MICROSECONDS 20000

static bool controller_listens(const struct worker *worker)
{
	struct error err;
	int fd = client_connect(worker->socket.data, 0, &err);

	if (fd >= 0)
		close(fd);
	return fd >= 0;
}

static bool is_locked(const char *folder)
{
	int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	bool is_taken = fd >= 0 && flock(fd, LOCK_EX | LOCK_NB) < 0;

	if (fd >= 0)
		close(fd);
	return is_taken;
}

static int open_link(struct worker *worker, struct error *err)
{
	const struct link_options options = { LINK_OPERATOR, .credentials = worker->credentials };

	if (link_open(&worker->link, worker->site, options, err) < 0)
		return error_prefix(err, "a fleet is updated through its leading controller");
	return 0;
}

/* Returns 1 once the command can do the work, 0 while another has the folder, or -1. */
static int take_folder(struct worker *worker, struct error *err)
{
	bool is_in_use;

	if (!worker->site)
		return is_locked(worker->folder)
			       ? 0
			       : error_set(err, "%s: no controller runs there; start it, or %s",
					   worker->folder,
					   "give --site and --socket to do without");
	if (state_open(&worker->state, worker->folder, worker->is_dry_run, err) == 0) {
		worker->direct = direct_open(&worker->settings, worker->site, &worker->state, err);
		return worker->direct ? 1 : -1;
	}
	is_in_use = worker->state.lock >= 0 && access(worker->folder, W_OK) == 0;
	state_close(&worker->state);
	return is_in_use ? 0 : -1;
}

/* The folder's lock keeps this command apart from others, and from a controller's warm-ups. */
static int await_folder(struct worker *worker, struct error *err)
{
	double deadline = clock_seconds() + LOCK_SECONDS;

	for (bool has_waited = false; !controller_listens(worker); has_waited = true) {
		int result;

		if (access(worker->socket.data, W_OK) < 0 && errno == EACCES)
			return error_set(err, "%s: permission denied; use sudo", worker->folder);
		result = take_folder(worker, err);
		if (result)
			return MIN(result, 0);
		if (clock_seconds() > deadline)
			return error_set(err, "%s: still in use after %d s", worker->folder,
					 LOCK_SECONDS);
		if (!has_waited)
			log_info("%s: in use; waiting", worker->folder);
		usleep(LOCK_STEP_MICROSECONDS);
	}
	return 0;
}

static int read_site(struct worker *worker, struct error *err)
{
	if (worker->site || !worker->site_path)
		return 0;
	worker->site = site_load(worker->site_path, err);
	return worker->site ? 0 : -1;
}

static bool has_fleet(const struct worker *worker)
{
	return worker->site && worker->site->fleet.servers.count;
}

bool worker_needs_folder(struct worker *worker)
{
	struct error reported_later;

	return read_site(worker, &reported_later) == 0 && !has_fleet(worker);
}

int worker_find(struct worker *worker, struct error *err)
{
	if (!worker->folder)
		return read_site(worker, err) < 0 ? -1 : open_link(worker, err);
	buffer_printf(&worker->socket, "%s/%s", worker->folder, SERVICE_SOCKET);
	if (controller_listens(worker))
		return 0;
	if (read_site(worker, err) < 0)
		return -1;
	return has_fleet(worker) ? open_link(worker, err) : await_folder(worker, err);
}

bool worker_turn_to_leader(struct worker *worker, struct error *err)
{
	struct error unused;

	return !worker->link.connection && read_site(worker, &unused) == 0 && has_fleet(worker) &&
	       open_link(worker, err) == 0;
}

size_t worker_message_bytes(const struct worker *worker)
{
	return worker->link.connection ? link_message_bytes(&worker->link) : LIMIT_UPDATE_LINE;
}

json_t *worker_call(struct worker *worker, json_t *message, struct error *err)
{
	if (worker->direct)
		return direct_call(worker->direct, message, err);
	if (worker->link.connection)
		return relay_call(&worker->link, message, err);
	return client_call(worker->socket.data, message, (struct span){ 0 }, err);
}

void worker_close(struct worker *worker)
{
	direct_close(worker->direct);
	state_close(&worker->state);
	link_close(&worker->link);
	site_free(worker->site);
	buffer_free(&worker->socket);
}
