/* Plans as bytes. docs/plan-format.md gives the layout. */
#pragma once

#include "common/buffer.h"
#include "config/plan/plan.h"

#define PLAN_VERSION 1
#define PLAN_ID_TEXT 17

/* Appends to an empty buffer, and sets plan->id. The same plan always gives the same bytes. */
int plan_encode(struct plan *plan, struct buffer *bytes, struct error *err);
/* Replaces the file whole, or not at all. */
int plan_save(struct plan *plan, const char *path, struct error *err);

/* The plan keeps no pointer into `bytes`. Running out of memory is an ordinary error. */
struct plan *plan_decode(struct span bytes, struct error *err);
struct plan *plan_load(const char *path, struct error *err);

const char *plan_id_format(uint64_t id, char text[PLAN_ID_TEXT]);
