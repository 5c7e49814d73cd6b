#include "controlplane/fleet/store/link.h"

#include <math.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>

#include "common/log.h"
#include "controlplane/fleet/store/secrets.h"

#define HEADER_ROOM 512
#define RECONNECT_MS 250
#define PINGS_OUT 2
#define BACKLOG_BYTES (1 << 30)

static void on_trouble(natsConnection *connection, natsSubscription *subscription UNUSED,
		       natsStatus status, void *context UNUSED)
{
	const char *text = NULL;

	natsConnection_GetLastError(connection, &text);
	log_warning("NATS: %s", text && *text ? text : natsStatus_GetText(status));
}

static void on_connected(natsConnection *connection, void *context UNUSED)
{
	char url[LIMIT_URL] = "";

	natsConnection_GetConnectedUrl(connection, url, sizeof(url));
	log_info("NATS: connected to %s", url);
}

static natsStatus set_options(natsOptions *options, const struct site_fleet *fleet,
			      const char *role)
{
	struct subject inbox;

	snprintf(inbox.text, sizeof(inbox.text), "treeline.%s.inbox.%s", fleet->name, role);
	natsOptions_SetName(options, role);
	natsOptions_SetCustomInboxPrefix(options, inbox.text);
	natsOptions_SetErrorHandler(options, on_trouble, NULL);
	natsOptions_SetReconnectedCB(options, on_connected, NULL);
	natsOptions_SetSendAsap(options, true);
	natsOptions_SetMaxReconnect(options, -1);
	natsOptions_SetReconnectWait(options, RECONNECT_MS);
	natsOptions_SetFailRequestsOnDisconnect(options, true);
	natsOptions_SetWriteDeadline(options, LIMIT_FLEET_PIECE_MS);
	/* A server that falls silent is left within a lease. */
	natsOptions_SetPingInterval(options,
				    llround(fmax(1000 * fleet->lease / (PINGS_OUT + 1), 1)));
	natsOptions_SetMaxPingsOut(options, PINGS_OUT);
	/* Credentials go only to the servers that the site names. */
	natsOptions_SetIgnoreDiscoveredServers(options, true);
	return natsOptions_SetServers(options, fleet->servers.items, (int)fleet->servers.count);
}

static bool may_pass(natsStatus status)
{
	return status == NATS_NO_SERVER || status == NATS_TIMEOUT || status == NATS_IO_ERROR ||
	       status == NATS_SYS_ERROR || status == NATS_CONNECTION_CLOSED;
}

/* The first attempt is made in the open, so that a wrong password or certificate is an error. */
static int connect_with(struct link *link, natsOptions *options, bool is_patient, struct error *err)
{
	natsStatus status = natsConnection_Connect(&link->connection, options);

	if (status == NATS_OK)
		return 0;
	link_explain(link, status, "connect to any of fleet.servers", err);
	if (!is_patient || !may_pass(status))
		return -1;
	log_warning("%s; trying on", err->text);
	natsOptions_SetRetryOnFailedConnect(options, true, on_connected, NULL);
	status = natsConnection_Connect(&link->connection, options);
	return status == NATS_OK || status == NATS_NOT_YET_CONNECTED ? 0 : -1;
}

static int open_with(struct link *link, natsOptions *options, struct link_options wishes,
		     struct error *err)
{
	jsOptions jetstream = { .Wait = LIMIT_FLEET_REQUEST_MS };
	natsStatus status = set_options(options, link->fleet, wishes.role);

	if (status != NATS_OK)
		return link_fail(link, status, "use fleet.servers", err);
	if (secrets_load(options, link->fleet, wishes.credentials, err) < 0 ||
	    connect_with(link, options, wishes.is_patient, err) < 0)
		return -1;
	status = natsConnection_JetStream(&link->jetstream, link->connection, &jetstream);
	return status == NATS_OK ? 0 : link_fail(link, status, "use JetStream", err);
}

int link_open(struct link *link, const struct site *site, struct link_options options,
	      struct error *err)
{
	natsOptions *settings = NULL;
	int result;

	*link = (struct link){ &site->fleet, .role = options.role };
	if (!site->fleet.servers.count)
		return error_set(err, "%s: there is no fleet section", site->path);
	signal(SIGPIPE, SIG_IGN);
	if (natsOptions_Create(&settings) != NATS_OK)
		return error_set(err, "cannot start the NATS library");
	result = open_with(link, settings, options, err);
	natsOptions_Destroy(settings);
	if (result < 0)
		link_close(link);
	return result;
}

void link_close(struct link *link)
{
	jsCtx_Destroy(link->jetstream);
	natsConnection_Destroy(link->connection);
	*link = (struct link){ 0 };
}

bool link_is_dead(const struct link *link)
{
	return natsConnection_IsClosed(link->connection);
}

int link_check(const struct link *link, struct error *err)
{
	if (link_is_dead(link))
		return error_set(err, "NATS: the servers have shut this client out; %s",
				 "check its credentials, and start it again");
	if (natsConnection_Status(link->connection) != NATS_CONN_STATUS_CONNECTED)
		return error_set(err, "NATS: no server answers");
	return 0;
}

struct subject link_subject(const struct link *link, const char *format, ...)
{
	struct subject subject;
	int at = snprintf(subject.text, sizeof(subject.text), "treeline.%s.", link->fleet->name);
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(subject.text + at, sizeof(subject.text) - (size_t)at, format, arguments);
	va_end(arguments);
	return subject;
}

size_t link_message_bytes(const struct link *link)
{
	int64_t room = natsConnection_GetMaxPayload(link->connection) - HEADER_ROOM;

	return (size_t)MIN(MAX(room, HEADER_ROOM), LIMIT_FLEET_MESSAGE);
}

void link_tell(const struct link *link, struct subject subject, json_t *message)
{
	char *text = message ? json_dumps(message, JSON_COMPACT) : NULL;
	struct error err;

	if (link_check(link, &err) == 0)
		natsConnection_PublishString(link->connection, subject.text, text);
	free(text);
	json_decref(message);
}

natsSubscription *link_listen(const struct link *link, struct subject subject, struct error *err)
{
	natsSubscription *subscription = NULL;
	natsStatus status =
		natsConnection_SubscribeSync(&subscription, link->connection, subject.text);

	if (status != NATS_OK) {
		link_explain(link, status, "subscribe", err);
		return NULL;
	}
	natsSubscription_SetPendingLimits(subscription, -1, BACKLOG_BYTES);
	return subscription;
}

natsMsg *link_next(natsSubscription *subscription, double seconds)
{
	natsMsg *message = NULL;

	natsSubscription_NextMsg(&message, subscription, llround(ceil(fmax(seconds, 0) * 1000)));
	return message;
}

struct span link_body(const natsMsg *message)
{
	return (struct span){ natsMsg_GetData(message), (size_t)natsMsg_GetDataLength(message) };
}

const char *link_header(natsMsg *message, const char *name)
{
	const char *value = NULL;

	return natsMsgHeader_Get(message, name, &value) == NATS_OK ? value : "";
}

const char *link_last_word(const natsMsg *message)
{
	const char *subject = natsMsg_GetSubject(message), *dot = strrchr(subject, '.');

	return dot ? dot + 1 : subject;
}

void link_explain(const struct link *link, natsStatus status, const char *doing, struct error *err)
{
	natsStatus last = NATS_OK;
	const char *cause = nats_GetLastError(&last), *refusal = NULL, *place_end;

	if (!cause || last != status)
		cause = natsStatus_GetText(status);
	/* The library starts with "(file.c:12): ". */
	place_end = *cause == '(' ? strstr(cause, "): ") : NULL;
	if (place_end)
		cause = place_end + strlen("): ");
	/* A request that is not permitted only times out; the reason comes to the connection. */
	if (status == NATS_TIMEOUT && link->connection &&
	    natsConnection_GetLastError(link->connection, &refusal) == NATS_NOT_PERMITTED)
		cause = refusal;
	error_write(err, "NATS: cannot %s: %s", doing, cause);
}

uint64_t link_random(void)
{
	uint64_t value;

	arc4random_buf(&value, sizeof(value));
	return value >> 1 | 1; /* JSON's integers have a sign */
}

const char *link_host_name(char name[FLEET_NAME_SIZE])
{
	struct utsname system;

	uname(&system);
	snprintf(name, FLEET_NAME_SIZE, "%.*s", (int)strcspn(system.nodename, "."),
		 system.nodename);
	return name;
}
