#include "dataplane/sockets/listener.h"

#include <errno.h>
#include <openssl/ssl.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "dataplane/net/moment.h"
#include "dataplane/sockets/session.h"

#define EVENTS 64
#define TICK_MS 100
/* What OpenSSL holds while a handshake or a record is under way. */
#define TLS_BUSY_BYTES (40 << 10)

/* Sessions with one timeout, the one that has gone longest without progress first. */
struct session_queue {
	TAILQ_HEAD(, session) sessions;
	double timeout_ms;
};

struct door {
	int fd;
	enum service service;
};

struct socket_listener {
	struct notes notes;
	struct counters counters;
	struct sampler sampler;
	struct session_context context;
	struct moment now;

	const struct publisher *publisher;
	SSL_CTX *tls;
	struct door doors[2 * LIMIT_LISTENERS];
	size_t door_count;
	int epoll;
	pthread_t thread;
	bool stopping;

	struct session_queue idle, busy;
	size_t session_count, most_sessions;
	size_t held, most_held; /* bytes, by busy sessions */
};

static void count(struct socket_listener *listener, enum tcp_event event)
{
	counter_add(&listener->counters.tcp[event], 1);
}

static void close_session(struct socket_listener *listener, struct session_queue *queue,
			  struct session *session)
{
	TAILQ_REMOVE(&queue->sessions, session, in_queue);
	listener->session_count--;
	listener->held -= session->held;
	count(listener, TCP_RELEASED);
	transport_close(&session->transport);
	buffer_free(&session->unread);
	buffer_free(&session->unsent);
	free(session);
}

static void requeue(struct socket_listener *listener, struct session *session)
{
	bool is_idle = session_is_idle(session) && !transport_has_unread(&session->transport);
	struct session_queue *queue = is_idle ? &listener->idle : &listener->busy;

	listener->held -= session->held;
	session->held = session->unread.capacity + session->unsent.capacity +
			(session->transport.ssl && !is_idle ? TLS_BUSY_BYTES : 0);
	listener->held += session->held;
	if (queue == session->queue && !session->progressed)
		return;
	if (session->queue)
		TAILQ_REMOVE(&session->queue->sessions, session, in_queue);
	TAILQ_INSERT_TAIL(&queue->sessions, session, in_queue);
	session->queue = queue;
	session->since_ms = listener->now.ms;
	session->progressed = false;
}

static int watch(const struct socket_listener *listener, struct session *session, uint32_t events)
{
	int change = session->events ? EPOLL_CTL_MOD : EPOLL_CTL_ADD;

	if (events == session->events)
		return 0;
	session->events = events;
	return epoll_ctl(listener->epoll, change, session->transport.fd,
			 &(struct epoll_event){ events, { .ptr = session } });
}

static void run_session(struct socket_listener *listener, struct session *session)
{
	ssize_t wants = session_run(session, &listener->context);

	requeue(listener, session);
	if ((wants != TRANSPORT_WANTS_READ && wants != TRANSPORT_WANTS_WRITE) ||
	    watch(listener, session, wants == TRANSPORT_WANTS_READ ? EPOLLIN : EPOLLOUT) < 0)
		close_session(listener, session->queue, session);
}

union peer {
	struct sockaddr_in6 v6;
	struct sockaddr_in v4;
	struct sockaddr any;
};

static void name_client(struct session *session, const union peer *peer)
{
	bool is_v4 = peer->any.sa_family == AF_INET;

	session->family = is_v4 ? IP_V4 : IP_V6;
	session->client =
		is_v4 ? ip_load(IP_V4, &peer->v4.sin_addr) : ip_load(IP_V6, &peer->v6.sin6_addr);
	session->client_port = is_v4 ? peer->v4.sin_port : peer->v6.sin6_port;
}

/* Returns false if the process has no descriptor left for it. */
static bool accept_session(struct socket_listener *listener, const struct door *door)
{
	union peer peer = { 0 };
	int fd = accept4(door->fd, &peer.any, &(socklen_t){ sizeof(peer) },
			 SOCK_NONBLOCK | SOCK_CLOEXEC);
	bool is_secure = door->service == SERVICE_HTTPS;
	struct session *session;
	SSL *ssl;

	if (fd < 0)
		return errno != EMFILE && errno != ENFILE;
	ssl = is_secure ? SSL_new(listener->tls) : NULL;
	if (is_secure && (!ssl || SSL_set_fd(ssl, fd) != 1)) {
		transport_close(&(struct transport){ fd, ssl });
		return true;
	}
	session = mem_alloc(1, sizeof(*session));
	session->transport = (struct transport){ fd, ssl };
	session->stage = is_secure ? SESSION_SHAKING_HANDS : SESSION_SERVING;
	session->service = door->service;
	name_client(session, &peer);
	listener->session_count++;
	count(listener, TCP_ACCEPTED);
	run_session(listener, session);
	return true;
}

static bool evict_from(struct socket_listener *listener, struct session_queue *queue)
{
	struct session *oldest = TAILQ_FIRST(&queue->sessions);

	if (oldest) {
		count(listener, TCP_EVICTED);
		close_session(listener, queue, oldest);
	}
	return oldest;
}

static bool evict_oldest(struct socket_listener *listener)
{
	const struct session *idle = TAILQ_FIRST(&listener->idle.sessions);
	const struct session *busy = TAILQ_FIRST(&listener->busy.sessions);
	bool idle_is_older = !busy || (idle && (int32_t)(idle->since_ms - busy->since_ms) < 0);

	return evict_from(listener, idle_is_older ? &listener->idle : &listener->busy);
}

static void expire(struct socket_listener *listener, struct session_queue *queue)
{
	for (struct session *oldest = TAILQ_FIRST(&queue->sessions), *next;
	     oldest && listener->now.ms - oldest->since_ms >= queue->timeout_ms; oldest = next) {
		next = TAILQ_NEXT(oldest, in_queue);
		count(listener, TCP_TIMED_OUT);
		close_session(listener, queue, oldest);
	}
}

static bool is_door(const struct socket_listener *listener, const void *source)
{
	return (uintptr_t)source - (uintptr_t)listener->doors < sizeof(listener->doors);
}

/* Sessions close one another only after the events, none of which may then point to them. */
static void handle(struct socket_listener *listener, const struct epoll_event *events, int ready)
{
	bool lacks_descriptors = false;

	for (int i = 0; i < ready; i++) {
		/* Anew for each, or a round of handshakes would hold a swap up. */
		listener->context.snapshot = publisher_read(listener->publisher);
		if (is_door(listener, events[i].data.ptr))
			lacks_descriptors |= !accept_session(listener, events[i].data.ptr);
		else
			run_session(listener, events[i].data.ptr);
	}
	if (lacks_descriptors || listener->session_count > listener->most_sessions)
		while (evict_oldest(listener) && listener->session_count > listener->most_sessions)
			;
	while (listener->held > listener->most_held && evict_from(listener, &listener->busy))
		;
	expire(listener, &listener->idle);
	expire(listener, &listener->busy);
}

static void *run(void *context)
{
	struct socket_listener *listener = context;
	struct epoll_event events[EVENTS];

	publisher_join();
	while (!__atomic_load_n(&listener->stopping, __ATOMIC_RELAXED)) {
		int ready;

		publisher_pause();
		ready = epoll_wait(listener->epoll, events, EVENTS, TICK_MS);
		publisher_resume();

		moment_update(&listener->now);
		http_date_set(&listener->context.answerer.date, listener->now.unix_seconds);
		sampler_tick(&listener->sampler, listener->now.ms);
		handle(listener, events, ready);
	}
	publisher_leave();
	return NULL;
}

static int open_doors(struct socket_listener *listener, const struct endpoint_list *endpoints,
		      enum service service, struct error *err)
{
	for (size_t i = 0; endpoints && i < endpoints->count; i++) {
		struct door *door = &listener->doors[listener->door_count];

		*door = (struct door){ transport_listen(&endpoints->items[i], err), service };
		if (door->fd < 0)
			return -1;
		listener->door_count++;
		if (epoll_ctl(listener->epoll, EPOLL_CTL_ADD, door->fd,
			      &(struct epoll_event){ EPOLLIN, { .ptr = door } }) < 0)
			return error_errno(err, "cannot watch a listening socket");
	}
	return 0;
}

static int start_thread(struct socket_listener *listener, int cpu, struct error *err)
{
	pthread_attr_t attributes;
	cpu_set_t cpus;

	pthread_attr_init(&attributes);
	if (cpu >= 0) {
		CPU_ZERO(&cpus);
		CPU_SET(cpu, &cpus);
		pthread_attr_setaffinity_np(&attributes, sizeof(cpus), &cpus);
	}
	errno = pthread_create(&listener->thread, &attributes, run, listener);
	pthread_attr_destroy(&attributes);
	if (errno == EINVAL)
		return error_set(
			err,
			"CPU %d is not available for sockets; choose among those that lscpu lists",
			cpu);
	return errno ? error_errno(err, "cannot start a socket listener") : 0;
}

static void free_listener(struct socket_listener *listener)
{
	while (evict_oldest(listener))
		;
	while (listener->door_count)
		close(listener->doors[--listener->door_count].fd);
	if (listener->epoll >= 0)
		close(listener->epoll);
	buffer_free(&listener->context.replies);
	free(listener);
}

struct socket_listener *socket_listener_start(const struct listener_options *options, int cpu,
					      struct error *err)
{
	struct socket_listener *listener = mem_alloc_aligned(1, sizeof(*listener));
	struct http_answerer *answerer = &listener->context.answerer;

	listener->publisher = options->publisher;
	listener->tls = options->tls;
	listener->most_sessions = MIN(options->limits->connections, options->descriptors);
	listener->most_held = options->limits->buffers.value;
	listener->idle.timeout_ms = options->limits->idle_timeout * 1000;
	listener->busy.timeout_ms = options->limits->head_timeout * 1000;
	TAILQ_INIT(&listener->idle.sessions);
	TAILQ_INIT(&listener->busy.sessions);
	sampler_init(&listener->sampler, options->samples ? &listener->notes : NULL,
		     (uintptr_t)listener);
	answerer->parse = http_parser_for(options->vectors);
	answerer->counters = &listener->counters;
	answerer->sampler = &listener->sampler;

	listener->epoll = epoll_create1(EPOLL_CLOEXEC);
	if (open_doors(listener, options->plain, SERVICE_HTTP, err) < 0 ||
	    open_doors(listener, options->secure, SERVICE_HTTPS, err) < 0 ||
	    start_thread(listener, cpu, err) < 0) {
		free_listener(listener);
		return NULL;
	}
	return listener;
}

void socket_listener_stop(struct socket_listener *listener)
{
	__atomic_store_n(&listener->stopping, true, __ATOMIC_RELAXED);
	pthread_join(listener->thread, NULL);
	free_listener(listener);
}

const struct counters *socket_listener_counters(const struct socket_listener *listener)
{
	return &listener->counters;
}

struct notes *socket_listener_notes(struct socket_listener *listener)
{
	return &listener->notes;
}
