/* What the commands of treeline fleet share. */
#pragma once

#include "common/options.h"
#include "controlplane/fleet/roster.h"

/* Starts as { 0 }, which is an operator's. */
struct session {
	const char *site_path;
	struct link_options options;
	struct site *site;
	struct link link;
	struct head head;
	struct roster roster;
};

/* Rows of a command's option table. */
/* clang-format off */
#define OPTIONS_SESSION(session)                                                             \
	{ "site", "FILE", "the site file", .required = true, .text = &(session)->site_path }, \
	{ "credentials", "FILE", "in place of fleet.credentials",                            \
	  .text = &(session)->options.credentials }
/* clang-format on */

/* On failure nothing is left to close. */
int session_open(struct session *session, struct error *err);
void session_close(struct session *session);

/* The head and the roster as a report, and its text_printer. */
json_t *status_describe(const struct head *head, const struct roster *roster);
void status_print(const json_t *report);

/* Each gets its own name as argv[0], and returns the exit status. */
int fleet_command_agent(int argc, char **argv);
int fleet_command_status(int argc, char **argv);
int fleet_command_change(int argc, char **argv); /* publish, rollback, drain and enable */
