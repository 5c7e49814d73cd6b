#include <stdlib.h>

#include "controlplane/controller/routers/fleet/fleet.h"
#include "controlplane/fleet/relay.h"

struct ticket {
	const struct link *link;
	char *inbox;
	LIST_ENTRY(ticket) entry;
};

static void ticket_free(struct ticket *ticket)
{
	LIST_REMOVE(ticket, entry);
	free(ticket->inbox);
	free(ticket);
}

static void on_answered(void *context, json_t *reply)
{
	struct ticket *ticket = context;

	relay_answer(ticket->link, ticket->inbox, reply);
	ticket_free(ticket);
}

static bool is_under_way(const struct desk *desk, const char *inbox)
{
	for (const struct ticket *at = LIST_FIRST(&desk->tickets); at; at = LIST_NEXT(at, entry))
		if (strcmp(at->inbox, inbox) == 0)
			return true;
	return false;
}

static void take_order(struct fleet *fleet, struct span line, const char *inbox)
{
	struct ticket *ticket;

	relay_answer(&fleet->link, inbox, NULL);
	if (is_under_way(&fleet->desk, inbox))
		return;
	ticket = mem_alloc(1, sizeof(*ticket));
	ticket->link = &fleet->link;
	ticket->inbox = mem_strdup(inbox);
	LIST_INSERT_HEAD(&fleet->desk.tickets, ticket, entry);
	fleet->listener.ordered(fleet->listener.context, line, on_answered, ticket);
}

void desk_advance(struct fleet *fleet)
{
	natsMsg *order;

	while ((order = link_next(fleet->desk.orders, 0))) {
		if (fleet->leads && natsMsg_GetReply(order))
			take_order(fleet, link_body(order), natsMsg_GetReply(order));
		natsMsg_Destroy(order);
	}
}

void desk_free(struct desk *desk)
{
	for (struct ticket *next, *at = LIST_FIRST(&desk->tickets); at; at = next) {
		next = LIST_NEXT(at, entry);
		ticket_free(at);
	}
	natsSubscription_Destroy(desk->orders);
}
