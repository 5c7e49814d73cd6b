/*
 * HTTP on the router's own TCP, in the stages of a burst. Nearly every request is one whole
 * segment, so its head is parsed and its bucket fetched before its connection is even looked up.
 * Where that guess is wrong, the bytes are parsed again in their stream.
 */
#pragma once

#include "dataplane/http/answer.h"
#include "dataplane/tcp/tcp.h"

struct http_job {
	const struct frame *frame;
	struct segment segment;
	struct http_question guess; /* if the segment has data */
};

struct http_server {
	size_t job_count;
	uint64_t hashes[BURST];
	struct http_job jobs[BURST];
	struct tcp tcp;
	struct http_answerer answerer;
	char head[LIMIT_HTTP_HEAD]; /* where a head from several segments is put together */
};

/* Takes a TCP packet into the burst. Unless it is dropped, its frame is now the server's. */
enum drop http_server_admit(struct http_server *server, const struct snapshot *snapshot,
			    const struct packet *packet);

/* Looks up and answers all that was admitted. */
void http_server_finish(struct http_server *server, const struct snapshot *snapshot);
