#include "dataplane/http/answer.h"

#include "common/random.h"

static struct span key_of(struct http_answerer *answerer, const struct snapshot *snapshot,
			  const struct http_request *request)
{
	const struct key_rules *rules = &snapshot->steering.table->plan->key;
	struct span host = { 0 };

	if (rules->host)
		host = http_parts_host(&snapshot->site->http, request->host);
	return key_of_target(rules, host, request->target, answerer->key);
}

uint64_t http_ask(struct http_answerer *answerer, const struct snapshot *snapshot, struct span text,
		  struct http_question *question)
{
	struct http_request *request = &question->request;

	question->verdict = answerer->parse(text, request);
	question->hash = 0;
	if (question->verdict == HTTP_PARSED && http_method_reads(request->method))
		question->hash = route_table_hash(snapshot->steering.table,
						  key_of(answerer, snapshot, request));
	return question->hash;
}

void http_ask_alone(struct http_answerer *answerer, const struct snapshot *snapshot,
		    struct span text, struct http_question *question)
{
	const struct object_table *objects = &snapshot->steering.table->objects;

	http_ask(answerer, snapshot, text, question);
	objects->find(objects, &question->hash, 1, &question->route);
}

static const struct http_locations *locations_for(const struct http_parts *parts,
						  const struct http_client *client)
{
	return client->service == SERVICE_HTTPS ? &parts->secure : &parts->plain;
}

/* It has no secret in it, so all routers of a site split a client's requests alike. */
static uint32_t flow_of(const struct http_client *client)
{
	return (uint32_t)random_mix(random_mix(client->address->words[0] + client->turn) ^
				    client->address->words[1]);
}

static node_id decide_slowly(struct http_answerer *answerer, const struct snapshot *snapshot,
			     const struct http_question *asked, const struct http_client *client,
			     node_id leaf)
{
	const struct http_request *request = &asked->request;
	const struct question question = { client->service,
					   key_of(answerer, snapshot, request),
					   asked->hash,
					   asked->route,
					   leaf,
					   flow_of(client) };
	const struct sampled_request sampled = { client->family, client->address->bytes,
						 request->host, request->path,
						 request->method == HTTP_METHOD_HEAD };

	return sampler_decide(answerer->sampler, snapshot, &question, &sampled, answerer->counters);
}

static void redirect(struct http_answerer *answerer, const struct snapshot *snapshot,
		     const struct http_question *question, const struct http_client *client,
		     struct http_reply *reply)
{
	const struct site_tables *site = snapshot->site;
	node_id leaf = client_table_find(&site->clients, client->family, client->address->bytes);
	node_id node = decide_quickly(snapshot, client->service, question->hash, question->route,
				      leaf, flow_of(client));

	if (UNLIKELY(node == NODE_NONE || !sampler_let_by(answerer->sampler, 1)))
		node = decide_slowly(answerer, snapshot, question, client, leaf);
	counter_add(&answerer->counters->redirected, 1);
	counter_add(&answerer->counters->nodes[site->bank][node], 1);
	http_reply_redirect(reply, &site->http,
			    &locations_for(&site->http, client)->redirects[node],
			    &question->request, &answerer->date);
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
	if (LIKELY(http_method_reads(request->method))) {
		redirect(answerer, snapshot, question, client, reply);
	} else if (request->method == HTTP_METHOD_OPTIONS) {
		counter_add(&answers[HTTP_OPTIONS], 1);
		http_reply_options(reply, parts, request, &answerer->date);
	} else {
		counter_add(&answers[HTTP_TO_ORIGIN], 1);
		http_reply_redirect(reply, parts, &locations_for(parts, client)->to_origin, request,
				    &answerer->date);
	}
	return request->persistence != HTTP_CLOSE;
}
