/* From the bytes of a request to the parts of its reply, whatever carried them. */
#pragma once

#include "dataplane/engine/sampler.h"
#include "dataplane/http/reply.h"

/* One for each thread that answers. */
struct http_answerer {
	http_parser *parse;
	struct counters *counters;
	struct sampler *sampler;
	struct http_date date;
	char key[LIMIT_KEY];
};

struct http_question {
	enum http_verdict verdict;
	struct http_request request;
	uint64_t hash; /* of its key, if it has one */
	route_id route; /* the caller looks it up */
};

struct http_client {
	enum ip_family family;
	const union ip_address *address;
	uint64_t turn; /* differs from one request to the next; it picks among shares */
	enum service service;
};

static inline uint64_t http_client_turn(uint32_t requests, rte_be16_t port)
{
	return ((uint64_t)requests << 16 | port) << 32;
}

/* Parses the head that `text` starts with. Returns question->hash. */
uint64_t http_ask(struct http_answerer *answerer, const struct snapshot *snapshot, struct span text,
		  struct http_question *question);

/* The same for a request outside a burst, and looks its route up too. */
void http_ask_alone(struct http_answerer *answerer, const struct snapshot *snapshot,
		    struct span text, struct http_question *question);

/* For any verdict but HTTP_INCOMPLETE. Returns whether the connection stays open. */
bool http_answer(struct http_answerer *answerer, const struct snapshot *snapshot,
		 const struct http_question *question, const struct http_client *client,
		 struct http_reply *reply);
