/* From the bytes of a request to the parts of its reply, whatever carried them. */
#pragma once

#include "dataplane/engine/snapshot.h"
#include "dataplane/http/reply.h"

/* One for each thread that answers. */
struct http_answerer {
	http_parser *parse;
	struct counters *counters;
	struct http_date date;
	char key[LIMIT_KEY];
};

struct http_question {
	enum http_verdict verdict;
	struct http_request request;
	route_id route; /* the caller looks it up, from the hash that http_ask() gives */
};

struct http_client {
	enum ip_family family;
	const union ip_address *address;
	uint64_t turn; /* differs from one request to the next; it picks among shares */
};

/* Parses the head that `text` starts with. Returns the hash of its key, if it has one. */
uint64_t http_ask(struct http_answerer *answerer, const struct snapshot *snapshot, struct span text,
		  struct http_question *question);

/* For any verdict but HTTP_INCOMPLETE. Returns whether the connection stays open. */
bool http_answer(struct http_answerer *answerer, const struct snapshot *snapshot,
		 const struct http_question *question, const struct http_client *client,
		 struct http_reply *reply);
