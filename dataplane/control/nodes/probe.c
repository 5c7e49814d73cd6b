#include "dataplane/control/nodes/probe.h"

#include <errno.h>
#include <netinet/in.h>
#include <string.h>
#include <unistd.h>

#include "common/buffer.h"
#include "config/url.h"

#define MEMCACHED_PORT 11211
#define QUESTION "version\r\n"
#define ANSWER "VERSION "

static void end(struct probe *probe, bool passed)
{
	if (probe->request) {
		curl_multi_remove_handle(probe->multi, probe->request);
		curl_easy_cleanup(probe->request);
	}
	if (probe->fd >= 0)
		close(probe->fd);
	probe->request = NULL;
	probe->fd = -1;
	probe->is_running = false;
	probe->result.passed = passed;
}

void probe_fail(struct probe *probe, const char *cause)
{
	snprintf(probe->result.cause, sizeof(probe->result.cause), "%s", cause);
	end(probe, false);
}

/* The status is all that is wanted, however large the page. */
static size_t refuse_body(char *bytes UNUSED, size_t size UNUSED, size_t count UNUSED,
			  void *context UNUSED)
{
	return 0;
}

static struct buffer url_of(const struct site *site, const char *base)
{
	struct buffer url = { 0 };

	for (const char *mark; site->http.hosts.count && (mark = strstr(base, URL_HOST_MARK));
	     base = mark + strlen(URL_HOST_MARK))
		buffer_printf(&url, "%.*s%s", (int)(mark - base), base, site->http.hosts.items[0]);
	buffer_printf(&url, "%s%s", base, site->health.path);
	return url;
}

static void begin_http(struct probe *probe, const char *base)
{
	CURL *request = probe->request = curl_easy_init();
	struct buffer url;

	if (!request) {
		probe_fail(probe, "out of memory");
		return;
	}
	url = url_of(probe->site, base);
	curl_easy_setopt(request, CURLOPT_URL, url.data);
	curl_easy_setopt(request, CURLOPT_PRIVATE, probe);
	curl_easy_setopt(request, CURLOPT_USERAGENT, "treeline-health/" TREELINE_VERSION);
	curl_easy_setopt(request, CURLOPT_WRITEFUNCTION, refuse_body);
	curl_easy_setopt(request, CURLOPT_NOSIGNAL, 1L);
	/* As a client would come: by no proxy, on a new connection. */
	curl_easy_setopt(request, CURLOPT_PROXY, "");
	curl_easy_setopt(request, CURLOPT_FORBID_REUSE, 1L);
	/* Else giving up on a name waits for the resolver. */
	curl_easy_setopt(request, CURLOPT_QUICK_EXIT, 1L);
	buffer_free(&url);
	if (curl_multi_add_handle(probe->multi, request) != CURLM_OK)
		probe_fail(probe, "out of memory");
}

void probe_take_response(struct probe *probe, CURLcode code)
{
	char cause[32];
	long status = 0;

	curl_easy_getinfo(probe->request, CURLINFO_RESPONSE_CODE, &status);
	snprintf(cause, sizeof(cause), "it answers with status %ld", status);
	if (code != CURLE_OK && code != CURLE_WRITE_ERROR)
		probe_fail(probe, curl_easy_strerror(code));
	else if (status < 200 || status >= 400)
		probe_fail(probe, cause);
	else
		end(probe, true);
}

static void begin_memcached(struct probe *probe, const struct address *address)
{
	const struct endpoint_list *served = &probe->site->listen.memcached;
	in_port_t port = htons(served->count ? served->items[0].port : MEMCACHED_PORT);
	struct sockaddr_in v4 = { AF_INET, .sin_port = port };
	struct sockaddr_in6 v6 = { AF_INET6, .sin6_port = port };
	bool is_v4 = address->family == IP_V4;
	const struct sockaddr *peer = is_v4 ? (const void *)&v4 : (const void *)&v6;

	memcpy(&v4.sin_addr, address->bytes, sizeof(v4.sin_addr));
	memcpy(&v6.sin6_addr, address->bytes, sizeof(v6.sin6_addr));
	probe->has_asked = false;
	probe->heard = 0;
	probe->fd = socket(peer->sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (probe->fd < 0 ||
	    (connect(probe->fd, peer, is_v4 ? sizeof(v4) : sizeof(v6)) < 0 && errno != EINPROGRESS))
		probe_fail(probe, strerror(errno));
}

void probe_continue(struct probe *probe)
{
	char answer[256];
	ssize_t count = probe->has_asked
				? read(probe->fd, answer, sizeof(answer))
				: send(probe->fd, QUESTION, strlen(QUESTION), MSG_NOSIGNAL);
	size_t wanted;

	if (count < 0) {
		if (errno != EAGAIN)
			probe_fail(probe, strerror(errno));
		return;
	}
	if (!probe->has_asked) {
		probe->has_asked = true;
		return;
	}
	wanted = MIN((size_t)count, strlen(ANSWER) - probe->heard);
	if (!count || memcmp(answer, &ANSWER[probe->heard], wanted) != 0)
		probe_fail(probe, "it does not answer \"version\" as memcached does");
	else if ((probe->heard += wanted) == strlen(ANSWER))
		end(probe, true);
}

void probe_begin(struct probe *probe)
{
	const struct site_node *node = &probe->site->nodes[probe->result.node];

	probe->is_running = true;
	if (node->url)
		begin_http(probe, node->url);
	else
		begin_memcached(probe, &node->address);
}
