/*
 * A message for whichever controller leads. Every controller hears it, and only the leader answers:
 * at once with a receipt, and later with the reply, in as many pieces as that takes. The caller
 * sends it again until the reply is whole, so it outlasts a change of leader, and must be safe to
 * repeat. A leader knows a repetition by its inbox.
 */
#pragma once

#include "controlplane/fleet/store/link.h"

#define RELAY_SUBJECT "update"

/* As client_call(). The request must fit in link_message_bytes(). */
json_t *relay_call(const struct link *link, json_t *request, struct error *err);

/* Sends the reply, and frees it. NULL sends the receipt. */
void relay_answer(const struct link *link, const char *inbox, json_t *reply);
