#include "dataplane/control/records.h"

#include <ctype.h>
#include <string.h>

#include "common/hash.h"

#define MAGIC "treeline journal "

/* The node's name and the key follow it. */
struct record_head {
	uint32_t check; /* of the rest of the record */
	uint8_t kind, name_length;
	uint16_t key_length;
};

_Static_assert(LIMIT_KEY <= UINT16_MAX && LIMIT_NODE_NAME <= UINT8_MAX, "lengths must fit");
_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "heads are copied as they are");

static size_t size_of(const struct record_head *head)
{
	return sizeof(*head) + head->name_length + head->key_length;
}

static uint32_t check_of(const char *record, size_t size)
{
	return (uint32_t)hash_span(
		(struct span){ record + sizeof(uint32_t), size - sizeof(uint32_t) }, 0);
}

void records_begin(struct buffer *bytes)
{
	buffer_printf(bytes, MAGIC "%d\n", RECORDS_VERSION);
}

void records_add(struct buffer *bytes, const struct record *record)
{
	struct record_head head = { 0, record->kind, (uint8_t)strlen(record->node),
				    (uint16_t)record->key.length };
	char *start = buffer_extend(bytes, size_of(&head));
	char *key = mempcpy(mempcpy(start, &head, sizeof(head)), record->node, head.name_length);

	if (record->key.length)
		memcpy(key, record->key.data, record->key.length);
	head.check = check_of(start, size_of(&head));
	memcpy(start, &head.check, sizeof(head.check));
}

/* Returns the record's size, or 0 if no sound one starts here. */
static size_t read_one(struct span rest, record_reader *read, void *context)
{
	char name[LIMIT_NODE_NAME + 1] = "";
	struct record_head head;
	const char *key;

	if (rest.length < sizeof(head))
		return 0;
	memcpy(&head, rest.data, sizeof(head));
	if (!isupper(head.kind) || !head.name_length || head.name_length > LIMIT_NODE_NAME ||
	    head.key_length > LIMIT_KEY || size_of(&head) > rest.length ||
	    head.check != check_of(rest.data, size_of(&head)))
		return 0;
	memcpy(name, rest.data + sizeof(head), head.name_length);
	key = rest.data + sizeof(head) + head.name_length;
	read(context, &(struct record){ head.kind, name, { key, head.key_length } });
	return size_of(&head);
}

/* Returns the first line's length, or 0 if it is not sound. */
static size_t read_version(struct span bytes, uint64_t *version)
{
	size_t at = strlen(MAGIC);

	*version = 0;
	if (bytes.length < at || memcmp(bytes.data, MAGIC, at) != 0)
		return 0;
	for (; at < bytes.length && isdigit((unsigned char)bytes.data[at]); at++)
		*version = *version * 10 + (uint64_t)(bytes.data[at] - '0');
	return at < bytes.length && bytes.data[at] == '\n' ? at + 1 : 0;
}

int records_read(struct span bytes, record_reader *read, void *context,
		 struct records_damage *damage, struct error *err)
{
	uint64_t version;
	size_t at = read_version(bytes, &version);

	*damage = (struct records_damage){ 0 };
	if (at && version > RECORDS_VERSION)
		return error_set(err, "its version, %lu, is newer than the %d read here", version,
				 RECORDS_VERSION);
	while (at < bytes.length) {
		size_t size = read_one((struct span){ bytes.data + at, bytes.length - at }, read,
				       context);

		damage->inside += size ? damage->tail : 0;
		damage->tail = size ? 0 : damage->tail + 1;
		at += MAX(size, 1);
	}
	return 0;
}
