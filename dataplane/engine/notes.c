#include "dataplane/engine/notes.h"

static struct note *note_at(struct notes *notes, uint64_t position)
{
	return (struct note *)(notes->bytes + position % NOTES_BYTES);
}

void *notes_open(struct notes *notes, enum note_kind kind, size_t length)
{
	size_t size = roundup(sizeof(struct note) + length, sizeof(struct note));
	size_t to_end = NOTES_BYTES - notes->written % NOTES_BYTES;
	size_t skipped = size > to_end ? to_end : 0;
	struct note *note = note_at(notes, notes->written + skipped);

	notes->writing = notes->written + skipped + size;
	if (notes->writing - notes->read_as_seen > NOTES_BYTES)
		notes->read_as_seen = __atomic_load_n(&notes->read, __ATOMIC_ACQUIRE);
	if (notes->writing - notes->read_as_seen > NOTES_BYTES)
		return NULL;
	if (skipped)
		*note_at(notes, notes->written) = (struct note){ (uint32_t)skipped, NOTE_SKIP };
	*note = (struct note){ (uint32_t)size, kind };
	return note->body;
}

void notes_commit(struct notes *notes)
{
	__atomic_store_n(&notes->written, notes->writing, __ATOMIC_RELEASE);
}

void notes_read(struct notes *notes, note_reader *read, void *context)
{
	uint64_t end = __atomic_load_n(&notes->written, __ATOMIC_ACQUIRE);

	for (uint64_t at = notes->read; at != end; at += note_at(notes, at)->size)
		if (note_at(notes, at)->kind != NOTE_SKIP)
			read(context, note_at(notes, at));
	__atomic_store_n(&notes->read, end, __ATOMIC_RELEASE);
}
