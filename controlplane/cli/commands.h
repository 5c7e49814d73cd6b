/* The commands of treeline. Each gets its own name as argv[0], and returns the exit status. */
#pragma once

#include <stdbool.h>

int command_check(int argc, char **argv);
int command_ctl(int argc, char **argv);
int command_plan(int argc, char **argv);
int command_show(int argc, char **argv);
int command_diff(int argc, char **argv);
int command_demand(int argc, char **argv);
int command_simulate(int argc, char **argv);
int command_provision(int argc, char **argv);
int command_controller(int argc, char **argv);
int command_node_config(int argc, char **argv);
int command_top(int argc, char **argv);
int command_decap(int argc, char **argv);
int command_traffic(int argc, char **argv);
int command_fleet(int argc, char **argv);
int command_update(int argc, char **argv);

/* Whether "treeline ctl" takes the word as its command. */
bool ctl_has_verb(const char *word);
