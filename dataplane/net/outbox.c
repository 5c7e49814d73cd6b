#include "dataplane/net/outbox.h"

void outbox_flush(struct outbox *outbox)
{
	if (outbox->ready_count)
		outbox->io.send(outbox->io.context, outbox->ready, outbox->ready_count);
	outbox->ready_count = 0;
}

void outbox_trim(struct outbox *outbox, size_t keep)
{
	if (outbox->spare_count <= keep)
		return;
	outbox->io.release(outbox->io.context, outbox->spare + keep, outbox->spare_count - keep);
	outbox->spare_count = keep;
}
