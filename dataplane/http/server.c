#include "dataplane/http/server.h"

/* A head this short is parsed at every segment, so that nonsense is refused at once. */
#define SHORT_HEAD 256

enum blank_line {
	IN_LINE,
	AFTER_LF,
	AFTER_LF_CR,
};

enum drop http_server_admit(struct http_server *server, const struct snapshot *snapshot,
			    const struct packet *packet)
{
	struct http_job *job = &server->jobs[server->job_count];
	enum drop fault =
		segment_parse(&job->segment, packet, &snapshot->site->listeners, server->tcp.wire);
	uint64_t hash = 0;

	if (UNLIKELY(fault))
		return fault;
	tcp_prefetch_chain(&server->tcp, &job->segment);
	if (job->segment.data.length)
		hash = http_ask(&server->answerer, snapshot, job->segment.data, &job->guess);
	job->frame = packet->frame;
	server->hashes[server->job_count++] = hash;
	return DROP_NONE;
}

static void ask_alone(struct http_server *server, const struct snapshot *snapshot, struct span text,
		      struct http_question *question)
{
	const struct object_table *objects = &snapshot->steering.table->objects;
	uint64_t hash = http_ask(&server->answerer, snapshot, text, question);

	objects->find(objects, &hash, 1, &question->route);
}

/* Returns how many bytes the request took; after the last one of a connection, all of them. */
static size_t answer(struct http_server *server, const struct snapshot *snapshot,
		     struct connection *connection, const struct http_question *question)
{
	const struct flow *flow = &connection->flow;
	const struct http_client client = {
		flow->family, &flow->client,
		((uint64_t)connection->requests++ << 16 | flow->client_port) << 32
	};
	struct http_reply reply;
	bool stays = http_answer(&server->answerer, snapshot, question, &client, &reply);

	tcp_write(&server->tcp, connection, reply.parts, reply.count);
	if (!stays)
		tcp_close(&server->tcp, connection);
	return connection->closing ? SIZE_MAX : question->request.length;
}

/* Follows the line ends of a head across its segments. Returns whether a blank line went by. */
static bool passes_blank_line(struct connection *connection, struct span bytes)
{
	for (size_t i = 0; i < bytes.length; i++) {
		if (bytes.data[i] == '\n' && connection->blank_line != IN_LINE)
			return true;
		if (bytes.data[i] == '\n')
			connection->blank_line = AFTER_LF;
		else if (bytes.data[i] == '\r' && connection->blank_line == AFTER_LF)
			connection->blank_line = AFTER_LF_CR;
		else
			connection->blank_line = IN_LINE;
	}
	return false;
}

static size_t start_head(struct http_server *server, struct connection *connection,
			 struct span data)
{
	connection->blank_line = IN_LINE;
	passes_blank_line(connection, data);
	tcp_hold(&server->tcp, connection, data);
	return data.length;
}

/* A long head is parsed only when it may have ended, or a drip of bytes would cost its square. */
static size_t continue_head(struct http_server *server, const struct snapshot *snapshot,
			    struct connection *connection, struct span data)
{
	size_t held = connection->unread.length;
	size_t length = MIN(held + data.length, sizeof(server->head));
	struct http_question question = { .verdict = HTTP_INCOMPLETE };

	if (passes_blank_line(connection, data) || held < SHORT_HEAD ||
	    length == sizeof(server->head) ||
	    (held <= LIMIT_HTTP_TARGET + SHORT_HEAD && length > LIMIT_HTTP_TARGET)) {
		queue_copy(&server->tcp.chunks, &connection->unread, 0, held, server->head);
		memcpy(server->head + held, data.data, length - held);
		ask_alone(server, snapshot, (struct span){ server->head, length }, &question);
	}
	if (question.verdict == HTTP_INCOMPLETE) {
		tcp_hold(&server->tcp, connection, data);
		return data.length;
	}
	queue_clear(&server->tcp.chunks, &connection->unread);
	return answer(server, snapshot, connection, &question) - held;
}

/* Returns how many bytes it took. */
static size_t serve_next(struct http_server *server, const struct snapshot *snapshot,
			 struct connection *connection, struct span data,
			 const struct http_job *job)
{
	const struct http_question *question = &job->guess;
	struct http_question later;

	if (UNLIKELY(connection->unread.length))
		return continue_head(server, snapshot, connection, data);
	/* Empty lines may come before a request (RFC 9112, 2.2). */
	if (UNLIKELY(*data.data == '\r' || *data.data == '\n'))
		return 1;
	if (UNLIKELY(data.data != job->segment.data.data)) {
		ask_alone(server, snapshot, data, &later);
		question = &later;
	}
	if (UNLIKELY(question->verdict == HTTP_INCOMPLETE))
		return start_head(server, connection, data);
	return answer(server, snapshot, connection, question);
}

static void serve_segment(struct http_server *server, const struct snapshot *snapshot,
			  const struct http_job *job)
{
	struct span data;
	struct connection *connection = tcp_receive(&server->tcp, &job->segment, &data);

	if (!connection)
		return;
	while (data.length && !connection->closing) {
		size_t used = serve_next(server, snapshot, connection, data, job);

		used = MIN(used, data.length);
		data = (struct span){ data.data + used, data.length - used };
	}
	tcp_transmit(&server->tcp, connection);
}

void http_server_finish(struct http_server *server, const struct snapshot *snapshot)
{
	const struct object_table *objects = &snapshot->steering.table->objects;
	route_id routes[BURST];

	if (!server->job_count)
		return;
	object_table_prefetch_all(objects, server->hashes, server->job_count);
	for (size_t i = 0; i < server->job_count; i++)
		tcp_prefetch_connection(&server->tcp, &server->jobs[i].segment);
	objects->find(objects, server->hashes, server->job_count, routes);

	http_date_set(&server->answerer.date, server->tcp.wire->now.unix_seconds);
	for (size_t i = 0; i < server->job_count; i++) {
		server->jobs[i].guess.route = routes[i];
		serve_segment(server, snapshot, &server->jobs[i]);
		outbox_recycle(&server->tcp.wire->outbox, server->jobs[i].frame);
	}
	server->job_count = 0;
}
