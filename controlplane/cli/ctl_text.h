/* A router's replies, printed for people. */
#pragma once

#include "controlplane/cli/output.h"

text_printer ctl_print_plans, ctl_print_status, ctl_print_stats, ctl_print_route, ctl_print_node;
text_printer ctl_print_reload, ctl_print_demand, ctl_print_changed, ctl_print_exclusions;
