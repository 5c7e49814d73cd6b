#include "controlplane/fleet/lease.h"

#include <string.h>

#include "common/clock.h"

void lease_prepare(struct lease *lease, const char *name, double seconds)
{
	*lease = (struct lease){ .token = link_random(), .seconds = seconds };
	snprintf(lease->name, sizeof(lease->name), "%s", name);
}

enum head_edit lease_claim(struct lease *lease, struct head *head, double now)
{
	struct head_lease *held = &head->lease;

	if (held->token != lease->seen.token || held->beat != lease->seen.beat) {
		lease->seen = *held;
		lease->seen_since = now;
	}
	if (held->token != lease->token) {
		if (held->token && now - lease->seen_since < lease->seconds)
			return HEAD_KEPT;
		memcpy(held->holder, lease->name, sizeof(held->holder));
		held->token = lease->token;
		held->term++;
	}
	held->beat++;
	return HEAD_RENEWED;
}

static enum head_edit claim(struct head *head, void *lease, struct error *err UNUSED)
{
	return lease_claim(lease, head, clock_seconds());
}

int lease_renew(struct lease *lease, const struct link *link, struct head *head, double *good_until,
		struct error *err)
{
	/* Before the write, so the holder's lease ends before any other's wait does. */
	double began = clock_seconds();

	if (head_change(link, HEAD_UNFENCED, claim, lease, head, err) < 0)
		return -1;
	*good_until = head->lease.token == lease->token ? began + lease->seconds : 0;
	return 0;
}

static enum head_edit vacate(struct head *head, void *context UNUSED, struct error *err UNUSED)
{
	head->lease = (struct head_lease){ .term = head->lease.term, .beat = head->lease.beat };
	return HEAD_RENEWED;
}

void lease_give_up(const struct lease *lease, const struct link *link)
{
	struct head head = { 0 };
	struct error err;

	head_change(link, lease->token, vacate, NULL, &head, &err);
	head_free(&head);
}
