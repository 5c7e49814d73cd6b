/* What a fleet keeps in JetStream: one key-value bucket for the head, and three streams. */
#pragma once

#include "controlplane/fleet/store/link.h"

/* Each is a word of its stream's name, and of its subjects. */
#define STREAM_PLANS "plans"
#define STREAM_EXCLUSIONS "exclusions"
#define STREAM_REPORTS "reports"

struct subject streams_name(const struct link *link, const char *stream);
struct subject streams_bucket(const struct link *link);

/* Makes what is missing, and leaves alone what an operator has made or tuned. */
int streams_create(const struct link *link, struct error *err);
