#include "controlplane/monitor/terminal.h"

#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/macros.h"

/* The second screen, with no cursor and no wrapping. */
#define ENTER_SCREEN "\033[?1049h\033[?25l\033[?7l"
#define LEAVE_SCREEN "\033[?7h\033[?25h\033[?1049l"
#define CLEAR "\033[H\033[J"

void terminal_open(struct terminal *terminal, bool wants_screen)
{
	const char *kind = getenv("TERM");
	struct termios keys;
	sigset_t ending;

	*terminal = (struct terminal){ .signals = -1 };
	if (!wants_screen || !isatty(STDOUT_FILENO) || !kind || strcmp(kind, "dumb") == 0)
		return;
	sigemptyset(&ending);
	sigaddset(&ending, SIGINT);
	sigaddset(&ending, SIGTERM);
	sigprocmask(SIG_BLOCK, &ending, NULL);
	terminal->signals = signalfd(-1, &ending, SFD_CLOEXEC);
	terminal->is_screen = true;
	/* A picture goes out in one write, or it would flicker. */
	setvbuf(stdout, NULL, _IOFBF, 0);
	fputs(ENTER_SCREEN, stdout);

	terminal->reads_keys = tcgetattr(STDIN_FILENO, &terminal->before) == 0;
	keys = terminal->before;
	keys.c_lflag &= ~(ICANON | ECHO);
	keys.c_cc[VSUSP] = keys.c_cc[VQUIT] = _POSIX_VDISABLE;
	if (terminal->reads_keys)
		tcsetattr(STDIN_FILENO, TCSANOW, &keys);
}

void terminal_close(const struct terminal *terminal)
{
	if (terminal->reads_keys)
		tcsetattr(STDIN_FILENO, TCSAFLUSH, &terminal->before);
	if (terminal->is_screen)
		fputs(LEAVE_SCREEN, stdout);
	if (terminal->signals >= 0)
		close(terminal->signals);
	fflush(stdout);
}

size_t terminal_clear(const struct terminal *terminal)
{
	struct winsize size;

	if (!terminal->is_screen)
		return SIZE_MAX;
	fputs(CLEAR, stdout);
	return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row ? size.ws_row - 1U
									   : SIZE_MAX;
}

bool terminal_wait(struct terminal *terminal, double seconds)
{
	double end = clock_seconds() + seconds;
	struct pollfd inputs[] = {
		{ terminal->signals, .events = POLLIN },
		{ terminal->reads_keys ? STDIN_FILENO : -1, .events = POLLIN },
	};

	if (fflush(stdout) != 0)
		return false;
	while ((seconds = end - clock_seconds()) > 0) {
		char key;

		if (poll(inputs, ARRAY_SIZE(inputs), (int)ceil(seconds * 1000)) <= 0)
			continue;
		if (inputs[0].revents || read(STDIN_FILENO, &key, 1) != 1 || key == 'q')
			return false;
	}
	return true;
}
