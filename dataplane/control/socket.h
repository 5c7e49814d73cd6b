/* The control socket's place in the file system. */
#pragma once

#include "common/error.h"

struct control_socket {
	int fd; /* listening and non-blocking; -1 if it could not be opened */
	const char *path;
};

/* Replaces a socket that a dead router left, but never a live one or any other file. */
int control_socket_open(struct control_socket *control, const char *path, struct error *err);
void control_socket_close(struct control_socket *control);
