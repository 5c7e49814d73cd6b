/* Taking turns with other processes. */
#pragma once

/*
 * Opens a file and flock()s it, waiting for up to ten seconds, since anyone who can read it can
 * hold it. Closing the descriptor unlocks. Returns -1 with errno set, to EWOULDBLOCK if it is held.
 */
int lock_take(const char *path);
