/*
 * How hard `priced` tries. Effort is counted in steps and never in seconds, so that a plan depends
 * on neither the machine nor its load. Gaps are fractions of the cost.
 */
#pragma once

/* Passes */
#define TUNING_BLOCK_BYTES (768UL << 20) /* blocks beyond this are built again in every pass */
#define TUNING_THREADS 64
#define TUNING_THREAD_SIZE 20000 /* objects times nodes that are worth one more thread */
#define TUNING_JOB_OBJECTS 16
#define TUNING_SINGLES 128 /* objects that get a range each */
#define TUNING_GROWTH 8 /* after those, a range adds this fraction to the ranks before it */

/* Prices */
#define TUNING_MASTER_ROWS 100 /* more limits than this are priced by turns */
#define TUNING_STALL_PASSES 8 /* of the ascent, between two looks at what they gained */
#define TUNING_WARM_PASSES 64 /* at most, before the master takes over */
#define TUNING_WARM_GAP 0.05
#define TUNING_SEED_PASSES 4 /* after those, whose columns it starts with */
#define TUNING_MASTER_ROUNDS 400
#define TUNING_PRICE_GAP 2e-5

/* Turns */
#define TUNING_ROUGH_PASSES 32 /* of the ascent, for the prices that turns start from */
#define TUNING_WIDE_GAP 5e-3 /* after the master, a wider one is worth trying turns on */
#define TUNING_TURN_SWEEPS 48
#define TUNING_TURN_LOOK 4 /* sweeps between two looks at the bound */
#define TUNING_TURN_GAP 3e-3
#define TUNING_TURN_STALL 5e-4 /* less gain from one look to the next is a stall */
#define TUNING_TURN_STALLED_GAP 1e-2
#define TUNING_TURN_SINGLES 32 /* objects that get a turn each */
#define TUNING_TURN_NODES 512 /* turns shrink as the nodes grow, up to so many */
#define TUNING_TURN_TASKS 4 /* at least, in a turn; each keeps or changes its copies as one */
#define TUNING_TURN_TASK 128 /* objects at most */

/* Whole copies */
#define TUNING_SPLIT 16 /* pieces of a range that the master mixes */
#define TUNING_SEARCH_OBJECTS 1500 /* so few are all searched one by one */
#define TUNING_SEARCH_ROWS 256 /* and their master may have more limits */
#define TUNING_CAUTION 0.05 /* see trim_copies() */
#define TUNING_SETTLED_GAP 1e-4
#define TUNING_SEARCH_GAP 3e-4
#define TUNING_SEARCH_WORK_EACH 1e5 /* for each object and node */
#define TUNING_SEARCH_WORK 2e8 /* in all: about two seconds */

/* Routes */
#define TUNING_ROUTE_CHOICES 16 /* holders that one leaf may be spread over */
#define TUNING_ROUTE_WORK 4e8
