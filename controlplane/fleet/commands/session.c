#include "controlplane/fleet/commands/session.h"

int session_open(struct session *session, struct error *err)
{
	session->options.role = session->options.role ?: LINK_OPERATOR;
	session->site = site_load(session->site_path, err);
	if (!session->site)
		return -1;
	session->roster.silence = session->site->fleet.lease;
	if (link_open(&session->link, session->site, session->options, err) == 0)
		return 0;
	site_free(session->site);
	return -1;
}

void session_close(struct session *session)
{
	roster_free(&session->roster);
	head_free(&session->head);
	link_close(&session->link);
	site_free(session->site);
}
