/* A full-screen view where standard output is a terminal, and plain text where it is not. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <termios.h>

struct terminal {
	bool is_screen, reads_keys;
	struct termios before;
	int signals; /* those that end the view arrive here, so that the terminal is put back */
};

void terminal_open(struct terminal *terminal, bool wants_screen);
void terminal_close(const struct terminal *terminal);

/* Starts a picture, and returns the lines that it may have. */
size_t terminal_clear(const struct terminal *terminal);

/* Returns false as soon as the user wants to leave. */
bool terminal_wait(struct terminal *terminal, double seconds);
