#include "dataplane/http/server.h"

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

/* Returns how many bytes the request took; after the last one of a connection, all of them. */
static size_t answer(struct http_server *server, const struct snapshot *snapshot,
		     struct connection *connection, const struct http_question *question)
{
	const struct flow *flow = &connection->flow;
	const struct http_client client = {
		flow->family, &flow->client,
		http_client_turn(connection->requests++, flow->client_port), SERVICE_HTTP
	};
	struct http_reply reply;
	bool stays = http_answer(&server->answerer, snapshot, question, &client, &reply);

	tcp_write(&server->tcp, connection, reply.parts, reply.count);
	if (!stays)
		tcp_close(&server->tcp, connection);
	return connection->closing ? SIZE_MAX : question->request.length;
}

static size_t start_head(struct http_server *server, struct connection *connection,
			 struct span data)
{
	http_head_may_end(&connection->blank_line, 0, data);
	tcp_hold(&server->tcp, connection, data);
	return data.length;
}

static size_t continue_head(struct http_server *server, const struct snapshot *snapshot,
			    struct connection *connection, struct span data)
{
	size_t held = connection->unread.length;
	size_t length = MIN(held + data.length, sizeof(server->head));
	struct http_question question = { .verdict = HTTP_INCOMPLETE };

	if (http_head_may_end(&connection->blank_line, held, data)) {
		queue_copy(&server->tcp.chunks, &connection->unread, 0, held, server->head);
		memcpy(server->head + held, data.data, length - held);
		http_ask_alone(&server->answerer, snapshot, (struct span){ server->head, length },
			       &question);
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
	if (UNLIKELY(http_is_line_end(*data.data)))
		return 1;
	if (UNLIKELY(data.data != job->segment.data.data)) {
		http_ask_alone(&server->answerer, snapshot, data, &later);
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
