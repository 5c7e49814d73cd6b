#include "controlplane/update/order.h"

#include "config/control.h"

/* Borrows from the message. `order` comes with the usual rule. */
static int read_order(json_t *message, struct order *order, struct error *err)
{
	int resumes = 0, is_dry_run = 0;
	json_t *names = NULL;
	const char *command;
	json_error_t why;

	if (json_unpack_ex(message, &why, 0, "{ss s?i s?o s?b s?b s?F s?F !}", "command", &command,
			   "v", &(int){ 0 }, "objects", &names, "resume", &resumes, "dry_run",
			   &is_dry_run, "threshold", &order->rule.threshold, "lifetime",
			   &order->rule.lifetime) < 0)
		return error_set(err, "not an update request: %s", why.text);
	if (!span_is(span_of(command), "update"))
		return error_set(err, "unknown command \"%.100s\"; this is a controller's %s",
				 command, "socket, which takes only \"update\"");
	if (names ? !json_is_array(names) : !resumes)
		return error_set(err, "the request needs a list of names under \"objects\"");
	for (size_t i = 0; i < json_array_size(names); i++)
		if (!json_is_string(json_array_get(names, i)))
			return error_set(err, "objects[%zu]: not a string", i);
	if (order->rule.threshold < 0 || order->rule.lifetime <= 0)
		return error_set(err, "threshold must be 0 or more, and lifetime above 0");
	*order = (struct order){ names, resumes, is_dry_run, order->rule };
	return 0;
}

void order_take(struct updater *updater, struct refresh_rule rule, struct span line,
		request_done *done, void *context)
{
	static const struct error stands_by = {
		"this controller does not lead the fleet; "
		"with --site, 'treeline update' finds the one that does"
	};
	struct order order = { .rule = rule };
	struct error err;
	json_t *message = control_parse(line, &err);

	if (!message || read_order(message, &order, &err) < 0)
		done(context, control_error(&err));
	else if (updater->routers->stands_by)
		done(context, control_error(&stands_by));
	else
		updater_submit(updater, &order, done, context);
	json_decref(message);
}
