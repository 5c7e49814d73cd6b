#include "controlplane/controller/routers/fleet/fleet.h"

void courier_publish(struct routers *routers, uint64_t id, struct span bytes)
{
	struct fleet *fleet = (struct fleet *)routers;
	struct courier *courier = &fleet->courier;

	if (!fleet->shows_routers || fleet->only_watches)
		return;
	courier->waiting_plan = id;
	buffer_free(&courier->waiting);
	buffer_append(&courier->waiting, bytes.data, bytes.length);
}

/* Whichever router was meant, the answer is the fleet's newest plan: all are bound for that. */
void courier_ask_plan(struct routers *routers, size_t router UNUSED)
{
	((struct fleet *)routers)->courier.is_asked = true;
}

static struct span span_in(const struct buffer *buffer)
{
	return (struct span){ buffer->data, buffer->length };
}

static void upload(void *context)
{
	struct fleet *fleet = context;
	struct courier *courier = &fleet->courier;
	struct errand *errand = &courier->errand;
	struct release_offer offer = { courier->plan, span_in(&courier->bytes),
				       .compresses = courier->compresses,
				       .replaces = &courier->replaces };

	errand->result = releases_publish(&fleet->link, fleet->keeper.lease.token, &offer,
					  &errand->head, &errand->err);
}

/* After a failure the plan stays, since it may have been published all the same. */
static void on_uploaded(void *context)
{
	struct fleet *fleet = context;
	struct courier *courier = &fleet->courier;

	if (!fleet_end_errand(fleet, &courier->errand))
		return;
	fleet->believed_plan = courier->plan;
	courier->plan = 0;
	buffer_free(&courier->bytes);
}

static int fetch(const struct link *link, const struct release *release, struct buffer *bytes,
		 struct error *err)
{
	buffer_free(bytes);
	if (release->version && parcel_get(link, STREAM_PLANS, &release->parcel, bytes, err) < 0)
		return error_prefix(err, "cannot take over the fleet's plan");
	return 0;
}

static void download(void *context)
{
	struct fleet *fleet = context;
	struct courier *courier = &fleet->courier;
	struct errand *errand = &courier->errand;
	const struct head *head = &errand->head;
	struct error err;

	errand->result = fetch(&fleet->link, stages_newest(head), &courier->bytes, &errand->err);
	if (errand->result == 0 && !fleet->only_watches &&
	    fetch(&fleet->link, head->candidate.version ? &head->stable : &head->previous,
		  &courier->older_bytes, &err) < 0)
		buffer_free(&courier->older_bytes);
}

static void on_downloaded(void *context)
{
	static const struct error none = { "the fleet has no plan yet" };
	struct fleet *fleet = context;
	struct courier *courier = &fleet->courier;
	const struct routers_listener *listener = &fleet->listener;

	if (fleet_end_errand(fleet, &courier->errand) && courier->era == fleet->era) {
		courier->is_asked = false;
		if (courier->older_bytes.length)
			listener->gave_leftovers(listener->context, span_in(&courier->older_bytes));
		listener->gave_plan(listener->context, span_in(&courier->bytes), &none);
	}
	buffer_free(&courier->bytes);
	buffer_free(&courier->older_bytes);
}

void courier_advance(struct fleet *fleet, double now)
{
	struct courier *courier = &fleet->courier;
	struct errand *errand = &courier->errand;

	if (errand->task.is_running || now < errand->rests_until || !fleet->shows_routers)
		return;
	courier->era = fleet->era;
	if (!courier->plan && courier->waiting_plan) {
		buffer_free(&courier->bytes);
		courier->bytes = courier->waiting;
		courier->plan = courier->waiting_plan;
		courier->waiting = (struct buffer){ 0 };
		courier->waiting_plan = 0;
	}
	if (courier->plan) {
		courier->replaces = fleet->believed_plan;
		courier->compresses = roster_takes_zstd(&fleet->roster);
		task_start(&errand->task, upload, on_uploaded);
	} else if (courier->is_asked) {
		head_copy(&errand->head, &fleet->head);
		task_start(&errand->task, download, on_downloaded);
	}
}
