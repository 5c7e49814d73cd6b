/* The commands of treeline. Each gets its own name as argv[0], and returns the exit status. */
#pragma once

int command_check(int argc, char **argv);
int command_ctl(int argc, char **argv);
int command_plan(int argc, char **argv);
int command_show(int argc, char **argv);
