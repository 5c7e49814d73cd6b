/* How long an object's new version will last, judged by its past updates. */
#pragma once

#include <stdint.h>

#define LIFETIME_GAPS 16

/* Starts as { 0 }. Times are in seconds, on any one clock. */
struct lifetime_history {
	double last; /* of the latest update */
	float gaps[LIFETIME_GAPS]; /* between the latest updates, oldest first */
	uint8_t updates; /* that are remembered: one more than the gaps, or none */
};

/* A clock that has stepped back adds no gap. */
void lifetime_note_update(struct lifetime_history *history, double time);

/* By an auto-regressive model of the first order. NAN before the second update. */
double lifetime_predict(const struct lifetime_history *history);
