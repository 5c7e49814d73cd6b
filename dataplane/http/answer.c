#include "dataplane/http/answer.h"

#include "common/random.h"

uint64_t http_ask(struct http_answerer *answerer, const struct snapshot *snapshot, struct span text,
		  struct http_question *question)
{
	const struct route_table *table = snapshot->steering.table;
	const struct key_rules *rules = &table->plan->key;
	struct http_request *request = &question->request;
	struct span host = { 0 };

	question->verdict = answerer->parse(text, request);
	if (question->verdict != HTTP_PARSED || request->method != HTTP_METHOD_GET)
		return 0;
	if (rules->host)
		host = http_parts_host(&snapshot->site->http, request->host);
	return route_table_hash(table, key_of_target(rules, host, request->target, answerer->key));
}

/* It has no secret in it, so all routers of a site split a client's requests alike. */
static uint32_t flow_of(const struct http_client *client)
{
	return (uint32_t)random_mix(random_mix(client->address->words[0] + client->turn) ^
				    client->address->words[1]);
}

static void redirect(struct http_answerer *answerer, const struct snapshot *snapshot,
		     const struct http_question *question, const struct http_client *client,
		     struct http_reply *reply)
{
	const struct site_tables *site = snapshot->site;
	node_id leaf = client_table_find(&site->clients, client->family, client->address->bytes);
	node_id node = steering_choose(&snapshot->steering, SERVICE_HTTP, question->route, leaf,
				       flow_of(client));

	counter_add(&answerer->counters->redirected, 1);
	counter_add(&answerer->counters->nodes[node], 1);
	http_reply_redirect(reply, &site->http, &site->http.redirects[node], &question->request,
			    &answerer->date);
}

bool http_answer(struct http_answerer *answerer, const struct snapshot *snapshot,
		 const struct http_question *question, const struct http_client *client,
		 struct http_reply *reply)
{
	const struct http_parts *parts = &snapshot->site->http;
	const struct http_request *request = &question->request;
	uint64_t *answers = answerer->counters->http;

	if (UNLIKELY(question->verdict != HTTP_PARSED)) {
		counter_add(&answers[http_reply_refusal(reply, question->verdict, &answerer->date)],
			    1);
		return false;
	}
	if (LIKELY(request->method == HTTP_METHOD_GET)) {
		redirect(answerer, snapshot, question, client, reply);
	} else if (request->method == HTTP_METHOD_OPTIONS) {
		counter_add(&answers[HTTP_OPTIONS], 1);
		http_reply_options(reply, parts, request, &answerer->date);
	} else {
		counter_add(&answers[HTTP_TO_ORIGIN], 1);
		http_reply_redirect(reply, parts, &parts->to_origin, request, &answerer->date);
	}
	return request->persistence != HTTP_CLOSE;
}
