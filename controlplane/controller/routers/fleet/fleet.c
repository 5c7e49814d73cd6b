#include "controlplane/controller/routers/fleet/fleet.h"

#include <stdlib.h>
#include <unistd.h>

#include "common/clock.h"
#include "controlplane/controller/timer.h"
#include "controlplane/fleet/relay.h"

#define TICK_SECONDS 0.01
#define DEMAND_SECONDS_A_TICK 0.05 /* so that a thousand routers' answers starve nothing */

bool fleet_end_errand(struct fleet *fleet, struct errand *errand)
{
	const struct head *head = &errand->head;

	if (errand->result < 0) {
		complaint_raise(&errand->trouble, &errand->err);
		errand->rests_until = clock_seconds() + fleet->site->fleet.heartbeat;
		return false;
	}
	complaint_clear(&errand->trouble, "NATS", "in order again");
	if (head->store != fleet->head.store || head->revision > fleet->head.revision)
		head_copy(&fleet->head, head);
	return true;
}

static void add_nodes(struct node_set *set, const struct site *site, const json_t *names)
{
	for (size_t i = 0; i < json_array_size(names); i++) {
		node_id node =
			site_find_node(site, json_string_value(json_array_get(names, i)) ?: "");

		if (node != NODE_NONE)
			node_set_add(set, node);
	}
}

static void show_views(struct fleet *fleet, double now)
{
	const struct roster *roster = &fleet->roster;
	struct routers *routers = &fleet->routers;

	routers->count = roster->count;
	routers->views = mem_resize(routers->views, roster->count + 1, sizeof(*routers->views));
	for (size_t i = 0; i < roster->count; i++) {
		const struct member *member = roster->members[i];
		struct router_view *view = &routers->views[i];

		*view = (struct router_view){ member->name,
					      fleet->shows_routers &&
						      roster_awaits(roster, member, now),
					      member->last_up, .plan_id = member->report.plan };
		add_nodes(&view->unusable, fleet->site, member->report.down);
		add_nodes(&view->unusable, fleet->site, member->report.drained);
	}
	fleet->has_news = false;
	fleet->listener.views_changed(fleet->listener.context);
}

static void take_demand(struct fleet *fleet, double now)
{
	natsMsg *message;

	while (clock_seconds() < now + DEMAND_SECONDS_A_TICK &&
	       (message = link_next(fleet->demand, 0))) {
		json_t *part =
			json_loadb(link_body(message).data, link_body(message).length, 0, NULL);
		double seconds = json_number_value(json_object_get(part, "seconds"));
		json_t *counts = json_object_get(part, "counts");

		if (seconds > 0 && json_is_array(counts))
			fleet->listener.counted(fleet->listener.context, seconds, counts);
		json_decref(part);
		natsMsg_Destroy(message);
	}
}

static void supersede(struct fleet *fleet)
{
	fleet->routers.is_superseded = fleet->has_news = true;
	fleet->shows_routers = fleet->courier.is_asked = false;
	fleet->courier.waiting_plan = 0;
	buffer_free(&fleet->courier.waiting);
	fleet->era++;
}

static void note_lead(struct fleet *fleet, double now)
{
	bool leads =
		now < fleet->leads_until && fleet->head.lease.token == fleet->keeper.lease.token;

	if (leads == fleet->leads)
		return;
	fleet->leads = leads;
	fleet->routers.lacks_lease = !leads;
	if (leads) {
		log_info("this controller leads the fleet, in term %llu",
			 (unsigned long long)fleet->head.lease.term);
		return;
	}
	log_warning("this controller no longer leads the fleet, and stands by");
	herald_forget(&fleet->herald);
	supersede(fleet);
}

/* The routers are shown only once the controller has let go of what it believed before. */
static void note_newest_plan(struct fleet *fleet)
{
	uint64_t newest = stages_newest(&fleet->head)->plan;
	bool is_ours = newest == fleet->believed_plan || (newest && newest == fleet->courier.plan);

	if (fleet->shows_routers && !is_ours && !fleet->only_watches) {
		log_info("the fleet's plan is no longer this controller's; it takes that one over");
		supersede(fleet);
	} else if (!fleet->shows_routers && !fleet->routers.is_superseded &&
		   !fleet->courier.errand.task.is_running &&
		   (fleet->leads || fleet->only_watches)) {
		fleet->shows_routers = fleet->has_news = true;
		fleet->believed_plan = newest;
		fleet->courier.plan = 0;
	}
}

static void on_tick(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct fleet *fleet = context;
	double now = clock_seconds();

	timer_set(fleet->timer, TICK_SECONDS);
	if (fleet->has_roster) {
		fleet->has_news |= roster_gather(&fleet->roster, fleet->reports, 0);
		note_lead(fleet, now);
		note_newest_plan(fleet);
		if (fleet->has_news)
			show_views(fleet, now);
	}
	keeper_advance(fleet, now);
	courier_advance(fleet, now);
	herald_advance(fleet, now);
	desk_advance(fleet);
	take_demand(fleet, now);
}

/* Every controller hears the answers, so only one asks. */
static void poll_all(struct routers *routers)
{
	struct fleet *fleet = (struct fleet *)routers;

	fleet->has_news = true;
	if (fleet->leads)
		link_tell(&fleet->link, link_subject(&fleet->link, "call.demand"), NULL);
}

static void errand_free(struct errand *errand)
{
	task_free(&errand->task);
	head_free(&errand->head);
}

static void close_fleet(struct routers *routers)
{
	struct fleet *fleet = (struct fleet *)routers;

	errand_free(&fleet->keeper.errand);
	errand_free(&fleet->courier.errand);
	errand_free(&fleet->herald.errand);
	if (fleet->keeper.good_until > 0)
		lease_give_up(&fleet->keeper.lease, &fleet->link);
	event_free(fleet->timer);
	natsSubscription_Destroy(fleet->reports);
	natsSubscription_Destroy(fleet->demand);
	desk_free(&fleet->desk);
	link_close(&fleet->link);
	json_decref(fleet->herald.objects);
	json_decref(fleet->herald.recalled);
	buffer_free(&fleet->courier.waiting);
	buffer_free(&fleet->courier.bytes);
	buffer_free(&fleet->courier.older_bytes);
	roster_free(&fleet->roster);
	head_free(&fleet->head);
	free(routers->views);
	free(fleet);
}

static int open_parts(struct fleet *fleet, struct event_base *base, struct error *err)
{
	struct link *link = &fleet->link;

	if (task_init(&fleet->keeper.errand.task, base, fleet, err) < 0 ||
	    task_init(&fleet->courier.errand.task, base, fleet, err) < 0 ||
	    task_init(&fleet->herald.errand.task, base, fleet, err) < 0 ||
	    link_open(link, fleet->site, (struct link_options){ LINK_OPERATOR, .is_patient = true },
		      err) < 0)
		return -1;
	fleet->reports = link_listen(link, link_subject(link, STREAM_REPORTS ".*"), err);
	fleet->demand = link_listen(link, link_subject(link, "demand.*"), err);
	fleet->desk.orders = link_listen(link, link_subject(link, RELAY_SUBJECT), err);
	return fleet->reports && fleet->demand && fleet->desk.orders ? 0 : -1;
}

struct routers *routers_open_fleet(struct event_base *base, const struct site *site,
				   bool only_watches, const struct routers_listener *listener,
				   struct error *err)
{
	static const struct routers_ops ops = { poll_all,	courier_publish, courier_ask_plan,
						herald_exclude, herald_admit,	 close_fleet };
	struct fleet *fleet = mem_alloc(1, sizeof(*fleet));
	char host[FLEET_NAME_SIZE], name[FLEET_NAME_SIZE];

	/* Whatever plan the controller has stored, the fleet may have moved on since. */
	fleet->routers = (struct routers){ &ops, .is_superseded = true, .lacks_lease = true,
					   .stands_by = true };
	fleet->site = site;
	fleet->only_watches = only_watches;
	fleet->listener = *listener;
	fleet->roster.silence = site->fleet.lease;
	fleet->timer = evtimer_new(base, on_tick, fleet);
	snprintf(name, sizeof(name), "%.48s:%d", link_host_name(host), (int)getpid());
	lease_prepare(&fleet->keeper.lease, name, site->fleet.lease);
	if (open_parts(fleet, base, err) < 0) {
		close_fleet(&fleet->routers);
		return NULL;
	}
	timer_set(fleet->timer, 0);
	return &fleet->routers;
}
