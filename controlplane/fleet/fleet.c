#include "common/error.h"
#include "common/log.h"
#include "controlplane/cli/commands.h"

int command_fleet(int argc UNUSED, char **argv)
{
	log_error("%s is not built yet", argv[0]);
	return EXIT_FAILED;
}
