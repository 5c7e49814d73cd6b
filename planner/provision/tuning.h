/* The limits and settings of provisioning. docs/provisioning.md states those that users meet. */
#pragma once

#define LEASE_MOST_COPIES (1 << 28) /* sites times objects */
#define LEASE_MOST_BILL 1e100
#define LEASE_MB 1e6

/* How far, as a fraction, rounding may take a distance or a load past its limit. */
#define LEASE_ROUNDING 1e-9
/* A capacity is kept to the byte; this only allows for adding up its fractions. */
#define LEASE_FULL (1 + 1e-13)
/* A share this close to 0 or 1 counts as whole. */
#define LEASE_WHOLE 1e-8

/*
 * Work is counted in steps of about a nanosecond and not by the clock, so that the same input
 * gives the same plan on any machine.
 */
#define SOLVER_WORK 3.5e10
#define SOLVER_WORK_OBJECTS 2000.0 /* with more, the work grows in proportion */
#define SOLVER_GAP 0.001
/* Beyond this many objects, the colder ones share their rows of the master programme. */
#define SOLVER_PARTS 256
#define TIDY_MOST_FLOWS 30000

#define PAPER_ROUNDS 4000
#define PAPER_GAP 0.02
#define PAPER_MOST_FLOWS (1 << 22)
