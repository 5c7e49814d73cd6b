#include "controlplane/controller/drivers/fetch.h"

#include <curl/curl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "common/memory.h"
#include "config/url.h"
#include "controlplane/controller/drivers/location.h"
#include "controlplane/controller/timer.h"

/* Idle ones too. */
#define CONNECTIONS 256L

struct fetch {
	CURL *easy;
	bool is_head;
	fetch_done *done;
	void *context;
	struct curl_slist *headers;
	char failure[CURL_ERROR_SIZE];
	LIST_ENTRY(fetch) link;
};

/* One of libcurl's sockets. */
struct watch {
	struct event *event;
	LIST_ENTRY(watch) link;
};

struct fetcher {
	struct event_base *base;
	CURLM *multi;
	struct event *timer;
	double timeout;
	LIST_HEAD(, fetch) fetches;
	LIST_HEAD(, watch) watches;
};

static void fetch_free(struct fetcher *fetcher, struct fetch *fetch)
{
	LIST_REMOVE(fetch, link);
	curl_multi_remove_handle(fetcher->multi, fetch->easy);
	curl_easy_cleanup(fetch->easy);
	curl_slist_free_all(fetch->headers);
	free(fetch);
}

static bool header_has(CURL *easy, const char *name, const char *part)
{
	struct curl_header *header;

	for (size_t i = 0; curl_easy_header(easy, name, i, CURLH_HEADER, -1, &header) == CURLHE_OK;
	     i++)
		if (strcasestr(header->value, part))
			return true;
	return false;
}

static void conclude(struct fetcher *fetcher, CURL *easy, CURLcode code)
{
	struct fetch_reply reply = {
		.is_timeout = code == CURLE_OPERATION_TIMEDOUT,
		.is_miss = header_has(easy, "X-Cache", "MISS") ||
			   header_has(easy, "X-Cache", "BYPASS"),
		.is_private = header_has(easy, "Cache-Control", "private") ||
			      header_has(easy, "Cache-Control", "no-store") ||
			      header_has(easy, "Cache-Control", "no-cache") ||
			      header_has(easy, "Set-Cookie", ""),
		.is_fence_clear = header_has(easy, HEADER_FENCE, "MISS"),
		.is_fence_purged = header_has(easy, HEADER_FENCE, "PURGED"),
		.is_fence_busy = header_has(easy, HEADER_FENCE, "UPDATING"),
	};
	struct fetch *fetch;
	curl_off_t length = -1;

	curl_easy_getinfo(easy, CURLINFO_PRIVATE, (char **)&fetch);
	curl_easy_getinfo(easy, CURLINFO_RESPONSE_CODE, &reply.status);
	if (fetch->is_head)
		curl_easy_getinfo(easy, CURLINFO_CONTENT_LENGTH_DOWNLOAD_T, &length);
	else
		curl_easy_getinfo(easy, CURLINFO_SIZE_DOWNLOAD_T, &length);
	reply.length = length;
	if (code != CURLE_OK)
		reply.failure = *fetch->failure ? fetch->failure : curl_easy_strerror(code);
	fetch->done(fetch->context, &reply);
	fetch_free(fetcher, fetch);
}

/* The timer has no socket, and libevent's -1 for that is also CURL_SOCKET_TIMEOUT. */
static void on_event(evutil_socket_t fd, short what, void *context)
{
	struct fetcher *fetcher = context;
	int action =
		(what & EV_READ ? CURL_CSELECT_IN : 0) | (what & EV_WRITE ? CURL_CSELECT_OUT : 0);
	const CURLMsg *message;
	int count;

	curl_multi_socket_action(fetcher->multi, fd, action, &count);
	while ((message = curl_multi_info_read(fetcher->multi, &count)))
		if (message->msg == CURLMSG_DONE)
			conclude(fetcher, message->easy_handle, message->data.result);
}

static void watch_free(struct watch *watch)
{
	LIST_REMOVE(watch, link);
	event_free(watch->event);
	free(watch);
}

static int set_socket(CURL *easy UNUSED, curl_socket_t fd, int wanted, void *context, void *old)
{
	struct fetcher *fetcher = context;
	short what = EV_PERSIST | (wanted & CURL_POLL_IN ? EV_READ : 0) |
		     (wanted & CURL_POLL_OUT ? EV_WRITE : 0);
	struct watch *watch = NULL;

	if (old)
		watch_free(old);
	if (wanted != CURL_POLL_REMOVE) {
		watch = mem_alloc(1, sizeof(*watch));
		watch->event = event_new(fetcher->base, fd, what, on_event, fetcher);
		LIST_INSERT_HEAD(&fetcher->watches, watch, link);
		event_add(watch->event, NULL);
	}
	curl_multi_assign(fetcher->multi, fd, watch);
	return 0;
}

static int set_timer(CURLM *multi UNUSED, long milliseconds, void *context)
{
	struct fetcher *fetcher = context;

	if (milliseconds < 0)
		event_del(fetcher->timer);
	else
		timer_set(fetcher->timer, (double)milliseconds / 1000);
	return 0;
}

static size_t discard(char *bytes UNUSED, size_t size, size_t count, void *context UNUSED)
{
	return size * count;
}

static void set_options(const struct fetcher *fetcher, struct fetch *fetch, const char *method,
			const char *url)
{
	CURL *easy = fetch->easy;
	struct url parts;

	url_split(span_of(url), &parts);
	curl_easy_setopt(easy, CURLOPT_URL, url);
	curl_easy_setopt(easy, CURLOPT_REQUEST_TARGET, parts.rest.data);
	curl_easy_setopt(easy, CURLOPT_CUSTOMREQUEST, method);
	curl_easy_setopt(easy, CURLOPT_NOBODY, (long)fetch->is_head);
	curl_easy_setopt(easy, CURLOPT_USERAGENT, "treeline/" TREELINE_VERSION);
	curl_easy_setopt(easy, CURLOPT_HTTPHEADER, fetch->headers);
	curl_easy_setopt(easy, CURLOPT_PROXY, "");
	curl_easy_setopt(easy, CURLOPT_NOSIGNAL, 1L);
	curl_easy_setopt(easy, CURLOPT_CONNECTTIMEOUT_MS, (long)ceil(fetcher->timeout * 1000));
	curl_easy_setopt(easy, CURLOPT_LOW_SPEED_LIMIT, 1L);
	curl_easy_setopt(easy, CURLOPT_LOW_SPEED_TIME, (long)ceil(fetcher->timeout));
	curl_easy_setopt(easy, CURLOPT_WRITEFUNCTION, discard);
	curl_easy_setopt(easy, CURLOPT_ERRORBUFFER, fetch->failure);
	curl_easy_setopt(easy, CURLOPT_PRIVATE, fetch);
}

void fetch_start(struct fetcher *fetcher, const char *method, const char *url, const char *header,
		 fetch_done *done, void *context)
{
	struct fetch *fetch = mem_alloc(1, sizeof(*fetch));

	*fetch = (struct fetch){ curl_easy_init(), strcmp(method, "HEAD") == 0, done,
				 .context = context };
	fetch->headers = header ? curl_slist_append(NULL, header) : NULL;
	LIST_INSERT_HEAD(&fetcher->fetches, fetch, link);
	if (fetch->easy)
		set_options(fetcher, fetch, method, url);
	if (!fetch->easy || curl_multi_add_handle(fetcher->multi, fetch->easy) != CURLM_OK) {
		fetch_free(fetcher, fetch);
		done(context, &(struct fetch_reply){ .failure = "out of memory" });
	}
}

struct fetcher *fetcher_open(struct event_base *base, double timeout, struct error *err)
{
	CURLM *multi = curl_global_init(CURL_GLOBAL_DEFAULT) == CURLE_OK ? curl_multi_init() : NULL;
	struct fetcher *fetcher;

	if (!multi) {
		error_write(err, "cannot start libcurl");
		return NULL;
	}
	fetcher = mem_alloc(1, sizeof(*fetcher));
	*fetcher = (struct fetcher){ base, multi, evtimer_new(base, on_event, fetcher),
				     .timeout = timeout };
	curl_multi_setopt(multi, CURLMOPT_MAXCONNECTS, CONNECTIONS);
	curl_multi_setopt(multi, CURLMOPT_SOCKETFUNCTION, set_socket);
	curl_multi_setopt(multi, CURLMOPT_SOCKETDATA, fetcher);
	curl_multi_setopt(multi, CURLMOPT_TIMERFUNCTION, set_timer);
	curl_multi_setopt(multi, CURLMOPT_TIMERDATA, fetcher);
	return fetcher;
}

void fetcher_close(struct fetcher *fetcher)
{
	for (struct fetch *next, *fetch = LIST_FIRST(&fetcher->fetches); fetch; fetch = next) {
		next = LIST_NEXT(fetch, link);
		fetch_free(fetcher, fetch);
	}
	curl_multi_cleanup(fetcher->multi);
	for (struct watch *next, *watch = LIST_FIRST(&fetcher->watches); watch; watch = next) {
		next = LIST_NEXT(watch, link);
		watch_free(watch);
	}
	event_free(fetcher->timer);
	free(fetcher);
	curl_global_cleanup();
}
