#include "planner/consistency/lifetime.h"

#include <math.h>
#include <string.h>

void lifetime_note_update(struct lifetime_history *history, double time)
{
	if (!history->updates) {
		history->updates = 1;
	} else if (time > history->last) {
		if (history->updates > LIFETIME_GAPS) {
			memmove(history->gaps, history->gaps + 1,
				sizeof(history->gaps) - sizeof(history->gaps[0]));
			history->updates--;
		}
		history->gaps[history->updates++ - 1] = (float)(time - history->last);
	}
	history->last = time;
}

double lifetime_predict(const struct lifetime_history *history)
{
	const float *gaps = history->gaps;
	int count = history->updates - 1;
	double mean = 0, variance = 0, covariance = 0, least = INFINITY;

	if (count < 1)
		return NAN;
	for (int i = 0; i < count; i++) {
		mean += (double)gaps[i] / count;
		least = fmin(least, gaps[i]);
	}
	for (int i = 0; i < count; i++) {
		variance += (gaps[i] - mean) * (gaps[i] - mean);
		covariance += i ? (gaps[i] - mean) * (gaps[i - 1] - mean) : 0;
	}
	/* Two gaps always look as if they alternated. */
	if (count < 3 || variance == 0)
		return mean;
	/* Yule-Walker. After one very long gap, a negative coefficient could lead below zero. */
	return fmax(mean + covariance / variance * (gaps[count - 1] - mean), least);
}
