#include "planner/demand/log/fields.h"

#include <stdio.h>
#include <strings.h>

#include "planner/demand/log/words.h"

/*
 * Best first. They are those of W3C, CloudFront, nginx's variables, Caddy, Traefik, Cloudflare and
 * the Elastic Common Schema, and plain words.
 */
static const char *const usual_names[LOG_FIELDS] = {
	[LOG_FIELD_TIME] = "time timestamp @timestamp ts time_iso8601 time_local msec datetime "
			   "start_time StartUTC EdgeStartTimestamp timestamp(ms)",
	[LOG_FIELD_DATE] = "date",
	[LOG_FIELD_CLIENT] = "client c-ip client_ip clientip remote_addr remote_ip ip client.ip "
			     "source.ip request.client_ip request.remote_ip ClientHost remote_host",
	[LOG_FIELD_LEAF] = "leaf",
	[LOG_FIELD_METHOD] = "method cs-method request_method http_method verb request.method "
			     "http.request.method RequestMethod ClientRequestMethod",
	[LOG_FIELD_HOST] = "host x-host-header cs-host cs(Host) http_host vhost url.domain "
			   "request.host RequestHost ClientRequestHost server_name",
	[LOG_FIELD_URL] =
		"url request_uri cs-uri url.original request.uri RequestPath "
		"ClientRequestURI request_url target uri path cs-uri-stem url.path object",
	[LOG_FIELD_QUERY] = "query cs-uri-query query_string args url.query",
	[LOG_FIELD_REQUEST] = "request request_line",
	[LOG_FIELD_KEY] = "key",
	[LOG_FIELD_STATUS] = "status sc-status status_code response_status response_code response "
			     "http.response.status_code DownstreamStatus EdgeResponseStatus",
	[LOG_FIELD_SIZE] = "size body_bytes_sent sc-content-len http.response.body.bytes "
			   "DownstreamContentSize EdgeResponseBodyBytes response_size bytes "
			   "bytes_sent sc-bytes EdgeResponseBytes",
	[LOG_FIELD_RANGE] = "content-range content_range sent_http_content_range",
	[LOG_FIELD_WEIGHT] = "weight",
};

const char *log_field_name(enum log_field field)
{
	static const char *const names[LOG_FIELDS] = {
		"",	 "time",    "date", "client", "leaf", "method",	       "host",	 "url",
		"query", "request", "key",  "status", "size", "content-range", "weight",
	};

	return names[field];
}

int log_names_add(struct log_names *names, const char *text, struct error *err)
{
	struct span name = span_of(text), typed = take_before(&name, '=');
	char known[256];
	int length = 0;

	if (!take_char(&name, '=') || !name.length || name.length > LOG_NAME_LIMIT)
		return error_set(err, "\"%s\" is not FIELD=NAME, as in client=remote_addr", text);
	for (enum log_field field = LOG_FIELD_NONE + 1; field < LOG_FIELDS; field++) {
		if (span_is_any_case(typed, log_field_name(field))) {
			names->of[field] = name.data;
			return 0;
		}
		length +=
			sprintf(known + length, "%s%s", length ? ", " : "", log_field_name(field));
	}
	return error_set(err, "unknown field \"%.*s\"; there are: %s", SPAN_ARGS(typed), known);
}

/* The name's slot, or the empty one where it belongs. */
static size_t find_slot(const struct log_dictionary *dictionary, struct span name)
{
	size_t at = 0;

	for (size_t i = 0; i < name.length; i++)
		at = 31 * at + ((unsigned char)name.data[i] | 0x20);
	for (;; at++) {
		struct span known = dictionary->slots[at % LOG_DICTIONARY_SLOTS].name;

		if (!known.length || (known.length == name.length &&
				      strncasecmp(known.data, name.data, name.length) == 0))
			return at % LOG_DICTIONARY_SLOTS;
	}
}

static void define(struct log_dictionary *dictionary, struct span name, enum log_field field,
		   uint8_t rank)
{
	dictionary->slots[find_slot(dictionary, name)] = (struct log_meaning){ name, field, rank };
}

void log_dictionary_init(struct log_dictionary *dictionary, const struct log_names *names)
{
	*dictionary = (struct log_dictionary){ .names = names };
	for (enum log_field field = LOG_FIELD_NONE + 1; field < LOG_FIELDS; field++) {
		struct span rest = span_of(names && names->of[field] ? "" : usual_names[field]);

		for (uint8_t rank = 0; rest.length; rank++)
			define(dictionary, take_word(&rest), field, rank);
	}
	for (enum log_field field = LOG_FIELD_NONE + 1; names && field < LOG_FIELDS; field++)
		if (names->of[field])
			define(dictionary, span_of(names->of[field]), field, 0);
}

const struct log_meaning *log_dictionary_find(const struct log_dictionary *dictionary,
					      struct span name)
{
	return &dictionary->slots[find_slot(dictionary, name)];
}
