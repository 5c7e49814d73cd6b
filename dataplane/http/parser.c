#include "dataplane/http/parser.h"

#include <string.h>

#include "common/limits.h"
#include "config/url.h"
#include "dataplane/net/scan.h"

/* A head this short is parsed at every piece, so that nonsense is refused at once. */
#define SHORT_HEAD 256

enum {
	TOKEN = 1, /* may stand in a method or a header's name */
	HOST = 2,
};

static const uint8_t classes[256] = {
	['0' ... '9'] = TOKEN | HOST,
	['A' ... 'Z'] = TOKEN | HOST,
	['a' ... 'z'] = TOKEN | HOST,
	['!'] = TOKEN | HOST,
	['$' ... '\''] = TOKEN | HOST,
	['*' ... '+'] = TOKEN | HOST,
	['-' ... '.'] = TOKEN | HOST,
	['_'] = TOKEN | HOST,
	['~'] = TOKEN | HOST,
	['#'] = TOKEN,
	['^'] = TOKEN,
	['`'] = TOKEN,
	['|'] = TOKEN,
	['(' ... ')'] = HOST,
	[','] = HOST,
	[':' ... ';'] = HOST,
	['='] = HOST,
	['['] = HOST,
	[']'] = HOST,
};

/* What the lines so far have said. */
struct head {
	struct span host;
	bool is_old; /* HTTP/1.0 */
	bool asks_close, asks_keep_alive;
	bool has_length, has_body;
	bool has_endless_body; /* by its codings (RFC 9112, 6.1 and 6.3) */
};

static inline const char *skip_token(const char *at, const char *end)
{
	while (at < end && classes[(uint8_t)*at] & TOKEN)
		at++;
	return at;
}

static inline struct span trim(const char *at, const char *end)
{
	while (at < end && (*at == ' ' || *at == '\t'))
		at++;
	while (at < end && (end[-1] == ' ' || end[-1] == '\t'))
		end--;
	return (struct span){ at, end - at };
}

static inline bool is_host(struct span host)
{
	uint8_t all = HOST;

	for (size_t i = 0; i < host.length; i++)
		all &= classes[(uint8_t)host.data[i]];
	return all && host.length <= LIMIT_HOST + strlen(":65535");
}

/* `word` is in lower case, and the text holds no control byte that could fold into it. */
static ALWAYS_INLINE bool is_word(struct span text, const char *word)
{
	uint8_t differences = 0;

	if (text.length != strlen(word))
		return false;
	for (size_t i = 0; i < strlen(word); i++)
		differences |= (text.data[i] | 0x20) ^ word[i];
	return !differences;
}

static void take_connection(struct head *head, struct span value)
{
	for (const char *at = value.data, *end = at + value.length; at < end;) {
		const char *comma = memchr(at, ',', end - at);
		struct span option = trim(at, comma ? comma : end);

		head->asks_close |= is_word(option, "close");
		head->asks_keep_alive |= is_word(option, "keep-alive");
		at = comma ? comma + 1 : end;
	}
}

static bool take_content_length(struct head *head, struct span value)
{
	if (head->has_length || !value.length)
		return false;
	head->has_length = true;
	for (size_t i = 0; i < value.length; i++) {
		if (value.data[i] < '0' || value.data[i] > '9')
			return false;
		head->has_body |= value.data[i] != '0';
	}
	return true;
}

static void take_transfer_encoding(struct head *head, struct span value)
{
	const char *comma = memrchr(value.data, ',', value.length);

	head->has_body = true;
	head->has_endless_body = head->is_old || !is_word(trim(comma ? comma + 1 : value.data,
							       value.data + value.length),
							  "chunked");
}

/* A space before the colon, or a folded line, is refused: either could hide a body. */
static ALWAYS_INLINE bool take_header(struct head *head, const char *line, const char *end)
{
	const char *colon = skip_token(line, end);
	struct span name = { line, colon - line };

	if (UNLIKELY(colon == line || colon == end || *colon != ':'))
		return false;
	if (is_word(name, "host")) {
		bool is_first = !head->host.data;

		head->host = trim(colon + 1, end);
		return is_first && is_host(head->host);
	}
	if (is_word(name, "content-length"))
		return take_content_length(head, trim(colon + 1, end));
	if (is_word(name, "connection"))
		take_connection(head, trim(colon + 1, end));
	else if (is_word(name, "transfer-encoding"))
		take_transfer_encoding(head, trim(colon + 1, end));
	return true;
}

/* Moves *at past a CRLF or a bare LF. */
static ALWAYS_INLINE enum http_verdict take_line_end(const char **at, const char *end)
{
	const char *feed = *at + (*at < end && **at == '\r');

	if (UNLIKELY(feed == end))
		return HTTP_INCOMPLETE;
	*at = feed + 1;
	return LIKELY(*feed == '\n') ? HTTP_PARSED : HTTP_MALFORMED;
}

static ALWAYS_INLINE enum http_verdict take_method(const char **at, const char *end,
						   struct http_request *request)
{
	struct span method = { *at, 0 };

	if (LIKELY(end - *at >= 4 && memcmp(*at, "GET ", 4) == 0)) {
		request->method = HTTP_METHOD_GET;
		*at += 4;
		return HTTP_PARSED;
	}
	method.length = skip_token(*at, end) - *at;
	if (*at + method.length == end)
		return HTTP_INCOMPLETE;
	if (!method.length || method.data[method.length] != ' ')
		return HTTP_MALFORMED;
	if (span_is(method, "HEAD"))
		request->method = HTTP_METHOD_HEAD;
	else
		request->method =
			span_is(method, "OPTIONS") ? HTTP_METHOD_OPTIONS : HTTP_METHOD_OTHER;
	*at += method.length + 1;
	return HTTP_PARSED;
}

static bool take_unusual_target(struct http_request *request)
{
	struct url url;

	if (span_is(request->target, "*"))
		return request->method == HTTP_METHOD_OPTIONS;
	if (!url_split(request->target, &url) || !url.authority.length || !is_host(url.authority))
		return false;
	request->host = url.authority;
	request->path = url.rest;
	return true;
}

static ALWAYS_INLINE enum http_verdict take_target(const struct scanner *text, const char **at,
						   struct http_request *request)
{
	const char *end = scan_until(text, *at, ' ');

	request->path = request->target = (struct span){ *at, end - *at };
	request->host = (struct span){ NULL, 0 };
	if (UNLIKELY(request->target.length > LIMIT_HTTP_TARGET))
		return HTTP_LONG_TARGET;
	if (UNLIKELY(end == text->end))
		return HTTP_INCOMPLETE;
	if (UNLIKELY(*end != ' ' || (**at != '/' && !take_unusual_target(request))))
		return HTTP_MALFORMED;
	*at = end + 1;
	return HTTP_PARSED;
}

static ALWAYS_INLINE enum http_verdict take_version(const char **at, const char *end,
						    struct head *head)
{
	static const char major[] = "HTTP/1.";
	const size_t length = strlen(major);

	if (UNLIKELY((size_t)(end - *at) <= length))
		return memcmp(*at, major, end - *at) ? HTTP_MALFORMED : HTTP_INCOMPLETE;
	if (UNLIKELY(memcmp(*at, major, length) != 0 || (*at)[length] < '0' || (*at)[length] > '9'))
		return HTTP_MALFORMED;
	head->is_old = (*at)[length] == '0';
	*at += length + 1;
	return take_line_end(at, end);
}

static ALWAYS_INLINE enum http_verdict take_headers(const struct scanner *text, const char **at,
						    struct head *head)
{
	for (;;) {
		const char *line = *at, *end = scan_until(text, line, ' ' - 1);
		enum http_verdict verdict;

		while (UNLIKELY(end < text->end && *end == '\t'))
			end = scan_until(text, end + 1, ' ' - 1);
		*at = end;
		verdict = take_line_end(at, text->end);
		if (verdict != HTTP_PARSED || end == line)
			return verdict;
		if (UNLIKELY(!take_header(head, line, end)))
			return HTTP_MALFORMED;
	}
}

static inline enum http_persistence persistence_of(const struct head *head, enum http_method method)
{
	if (head->asks_close || head->has_body || method == HTTP_METHOD_OTHER)
		return HTTP_CLOSE;
	if (head->is_old)
		return head->asks_keep_alive ? HTTP_KEEP_ALIVE : HTTP_CLOSE;
	return HTTP_STAY;
}

static ALWAYS_INLINE enum http_verdict parse(struct span bytes, struct http_request *request,
					     scan_block *block, ptrdiff_t width)
{
	const struct scanner text = { bytes.data, bytes.data + MIN(bytes.length, LIMIT_HTTP_HEAD),
				      block, width };
	const char *at = text.start;
	struct head head = { 0 };
	enum http_verdict verdict = take_method(&at, text.end, request);

	if (verdict == HTTP_PARSED)
		verdict = take_target(&text, &at, request);
	if (verdict == HTTP_PARSED)
		verdict = take_version(&at, text.end, &head);
	if (verdict == HTTP_PARSED)
		verdict = take_headers(&text, &at, &head);
	if (UNLIKELY(verdict != HTTP_PARSED))
		return verdict == HTTP_INCOMPLETE && bytes.length >= LIMIT_HTTP_HEAD
			       ? HTTP_LONG_HEAD
			       : verdict;
	if (UNLIKELY((!head.host.data && !head.is_old) || head.has_endless_body))
		return HTTP_MALFORMED;

	if (!request->host.data)
		request->host = head.host;
	request->length = (uint32_t)(at - text.start);
	request->persistence = persistence_of(&head, request->method);
	return HTTP_PARSED;
}

static enum http_verdict parse_sse2(struct span text, struct http_request *request)
{
	return parse(text, request, scan_block_sse2, sizeof(__m128i));
}

TARGET_AVX2 static enum http_verdict parse_avx2(struct span text, struct http_request *request)
{
	return parse(text, request, scan_block_avx2, sizeof(__m256i));
}

http_parser *http_parser_for(enum cpu_vectors vectors)
{
	return vectors == CPU_AVX2 ? parse_avx2 : parse_sse2;
}

bool http_head_may_end(uint8_t *state, size_t held, struct span more)
{
	enum {
		IN_LINE,
		AFTER_LF,
		AFTER_LF_CR
	};
	size_t length = held + more.length;

	if (!held)
		*state = IN_LINE;
	for (size_t i = 0; i < more.length; i++) {
		if (more.data[i] == '\n' && *state != IN_LINE)
			return true;
		if (more.data[i] == '\n')
			*state = AFTER_LF;
		else
			*state = more.data[i] == '\r' && *state == AFTER_LF ? AFTER_LF_CR : IN_LINE;
	}
	return held < SHORT_HEAD || length >= LIMIT_HTTP_HEAD ||
	       (held <= LIMIT_HTTP_TARGET + SHORT_HEAD && length > LIMIT_HTTP_TARGET);
}
