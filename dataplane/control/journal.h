/*
 * Drains and exclusions: the one way to change them, and their file under --state. Changes are
 * appended on a lane, and all that arrive during one sync share the next.
 */
#pragma once

#include "dataplane/control/commands.h"
#include "dataplane/control/nodes/node.h"
#include "dataplane/control/records.h"

/* Replays the file. Nothing is published yet. */
int journal_restore(struct router *router, struct error *err);
int journal_start(struct router *router, struct error *err);
/* Answers the calls that wait. */
void journal_stop(struct router *router);

/* Returns whether anything changed. The caller publishes. */
bool journal_change(struct router *router, enum record_kind kind, struct node *node,
		    struct span key);

/* A handler's last step: the call is answered once all changes so far are on the disk. */
int journal_answer_when_stored(struct command_call *call);

/* Whether changes are in force that the disk has refused. */
bool journal_is_behind(const struct router *router);

/* A whole journal of the present state. An object's records stand together. */
void journal_dump(const struct router *router, struct buffer *bytes);
