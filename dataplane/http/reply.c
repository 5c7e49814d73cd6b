#include "dataplane/http/reply.h"

#include <string.h>

#include "common/buffer.h"
#include "config/url.h"

static struct span keep(struct http_parts *parts, struct buffer *text)
{
	struct span kept = { arena_strndup(&parts->arena, text->data, text->length), text->length };

	buffer_free(text);
	return kept;
}

static struct http_location make_location(struct http_parts *parts, const char *status,
					  const char *url)
{
	const char *mark = strstr(url, URL_HOST_MARK);
	struct http_location location = { 0 };
	struct buffer start = { 0 };

	buffer_printf(&start, "HTTP/1.1 %s\r\nLocation: %.*s", status,
		      (int)(mark ? (size_t)(mark - url) : strlen(url)), url);
	location.start = keep(parts, &start);
	if (mark)
		location.after_host = span_of(mark + strlen(URL_HOST_MARK));
	return location;
}

static void make_ends(struct http_parts *parts, const struct site_http *http)
{
	static const char *const lines[HTTP_PERSISTENCE_COUNT] = {
		[HTTP_STAY] = "",
		[HTTP_KEEP_ALIVE] = "Connection: keep-alive\r\n",
		[HTTP_CLOSE] = "Connection: close\r\n",
	};

	for (size_t i = 0; i < HTTP_PERSISTENCE_COUNT; i++) {
		struct buffer end = { 0 };

		if (*http->cache_control)
			buffer_printf(&end, "Cache-Control: %s\r\n", http->cache_control);
		buffer_printf(&end, "%sContent-Length: 0\r\n%s\r\n", http->headers, lines[i]);
		parts->redirect_ends[i] = keep(parts, &end);

		buffer_printf(&end, "%s%s\r\n", http->options_headers, lines[i]);
		parts->options_ends[i] = keep(parts, &end);
	}
}

static struct http_locations make_locations(struct http_parts *parts, const struct site *site,
					    bool secure)
{
	struct http_locations made = { .redirects = arena_alloc(&parts->arena, site->node_count,
								sizeof(*made.redirects)) };

	for (size_t id = 0; id < site->node_count; id++) {
		const char *url = secure ? site->nodes[id].https_url : site->nodes[id].url;

		if (url)
			made.redirects[id] = make_location(parts, "302 Found", url);
		if (url && id == NODE_ORIGIN)
			made.to_origin = make_location(parts, "307 Temporary Redirect", url);
	}
	return made;
}

void http_parts_init(struct http_parts *parts, const struct site *site)
{
	*parts = (struct http_parts){ .hosts = site->http.hosts };
	parts->plain = make_locations(parts, site, false);
	parts->secure = make_locations(parts, site, true);
	make_ends(parts, &site->http);
}

void http_parts_free(struct http_parts *parts)
{
	arena_free(&parts->arena);
}

struct span http_parts_host(const struct http_parts *parts, struct span authority)
{
	struct span host;

	if (!parts->hosts.count)
		return authority;
	host = url_host(authority);
	for (size_t i = 1; i < parts->hosts.count; i++)
		if (span_is_any_case(host, parts->hosts.items[i]))
			return span_of(parts->hosts.items[i]);
	return span_of(parts->hosts.items[0]);
}

void http_reply_redirect(struct http_reply *reply, const struct http_parts *parts,
			 const struct http_location *location, const struct http_request *request,
			 const struct http_date *date)
{
	struct span *part = reply->parts;

	*part++ = location->start;
	if (UNLIKELY(location->after_host.data)) {
		*part++ = http_parts_host(parts, request->host);
		*part++ = location->after_host;
	}
	/* A slash always ends the node's host, so that no target can lengthen it. */
	if (UNLIKELY(!request->path.length || request->path.data[0] != '/'))
		*part++ = span_of("/");
	*part++ = request->path;
	*part++ = http_date_line(date);
	*part++ = parts->redirect_ends[request->persistence];
	reply->count = part - reply->parts;
}

void http_reply_options(struct http_reply *reply, const struct http_parts *parts,
			const struct http_request *request, const struct http_date *date)
{
	*reply = (struct http_reply){ { span_of("HTTP/1.1 204 No Content"), http_date_line(date),
					parts->options_ends[request->persistence] },
				      3 };
}

enum http_answer http_reply_refusal(struct http_reply *reply, enum http_verdict verdict,
				    const struct http_date *date)
{
	static const struct refusal {
		enum http_answer answer;
		const char *status;
	} refusals[] = {
		[HTTP_MALFORMED] = { HTTP_BAD_REQUEST, "HTTP/1.1 400 Bad Request" },
		[HTTP_LONG_TARGET] = { HTTP_TARGET_TOO_LONG, "HTTP/1.1 414 URI Too Long" },
		[HTTP_LONG_HEAD] = { HTTP_HEAD_TOO_LONG,
				     "HTTP/1.1 431 Request Header Fields Too Large" },
	};

	*reply = (struct http_reply){ { span_of(refusals[verdict].status), http_date_line(date),
					span_of("Content-Length: 0\r\nConnection: close\r\n\r\n") },
				      3 };
	return refusals[verdict].answer;
}
