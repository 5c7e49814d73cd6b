#include "tests/bench/loadgen/workload.h"

#include <arpa/inet.h>
#include <rte_ip.h>
#include <string.h>

#include "common/file.h"
#include "common/memory.h"

#define FILE_LIMIT ((size_t)4 << 30)

/* "node URL" */
static int read_node(struct workload *workload, const char *url, struct error *err)
{
	if (workload->node_count == WORKLOAD_NODES)
		return error_set(err, "more than %d nodes", WORKLOAD_NODES);
	workload->nodes[workload->node_count++] = span_of(url);
	return 0;
}

/* "leaf FIRST-ADDRESS COUNT" */
static int read_leaf(struct workload *workload, const char *address, const char *count_text,
		     struct error *err)
{
	struct in_addr first;
	uint64_t count;

	if (workload->leaf_count == WORKLOAD_LEAVES || workload->object_count)
		return error_set(err, "at most %d leaves, before any object", WORKLOAD_LEAVES);
	if (inet_pton(AF_INET, address, &first) != 1 || !text_to_u64(count_text, &count) ||
	    !count || count > UINT32_MAX)
		return error_set(err, "a leaf is an IPv4 address and a count");
	workload->leaves[workload->leaf_count++] =
		(struct address_range){ ntohl(first.s_addr), (uint32_t)count };
	return 0;
}

/* "object TARGET LETTERS", with one letter a leaf: A is the first node. */
static int read_object(struct workload *workload, const char *target, const char *letters,
		       struct error *err)
{
	struct object *object = &workload->objects[workload->object_count++];
	size_t length = strlen(target);

	if (length >= WORKLOAD_TARGET_ROOM)
		return error_set(err, "a target has at most %d bytes", WORKLOAD_TARGET_ROOM - 1);
	if (!workload->leaf_count || strlen(letters) != workload->leaf_count)
		return error_set(err, "an object needs one letter for each leaf");
	memcpy(object->target, target, length + 1);
	object->length = (uint8_t)length;
	object->sum = rte_raw_cksum(target, length);
	for (size_t leaf = 0; leaf < workload->leaf_count; leaf++) {
		object->nodes[leaf] = (uint8_t)(letters[leaf] - 'A');
		if (object->nodes[leaf] >= workload->node_count)
			return error_set(err, "there is no node %c", letters[leaf]);
	}
	return 0;
}

static int read_line(struct workload *workload, char *line, struct error *err)
{
	const char *kind = strsep(&line, " ");
	const char *first = strsep(&line, " ");

	if (first && !line && strcmp(kind, "node") == 0)
		return read_node(workload, first, err);
	if (first && line && strcmp(kind, "leaf") == 0)
		return read_leaf(workload, first, line, err);
	if (first && line && strcmp(kind, "object") == 0)
		return read_object(workload, first, line, err);
	return error_set(err, "not a node, a leaf or an object");
}

static int read_answers(struct workload *workload, const char *path, struct error *err)
{
	char *rest;

	if (file_read(path, FILE_LIMIT, &workload->text, err) < 0)
		return -1;
	workload->object_room = 1;
	for (size_t at = 0; at < workload->text.length; at++)
		workload->object_room += workload->text.data[at] == '\n';
	workload->objects = pages_alloc(workload->object_room * sizeof(struct object));
	if (!workload->objects)
		return error_errno(err, "%s", path);
	rest = workload->text.data;
	for (size_t line = 1; rest && *rest; line++) {
		if (read_line(workload, strsep(&rest, "\n"), err) < 0)
			return error_prefix(err, "%s:%zu", path, line);
	}
	return 0;
}

static int lay_out_requests(struct workload *workload, const uint32_t *indexes, size_t count,
			    struct error *err)
{
	if (!count)
		return error_set(err, "no requests");
	workload->requests = pages_alloc(count * sizeof(struct object));
	if (!workload->requests)
		return error_errno(err, "%zu requests", count);
	workload->request_count = count;
	for (size_t at = 0; at < count; at++) {
		if (indexes[at] >= workload->object_count)
			return error_set(err, "request %zu is for no object", at + 1);
		workload->requests[at] = workload->objects[indexes[at]];
	}
	return 0;
}

static int read_requests(struct workload *workload, const char *path, struct error *err)
{
	struct buffer file = { 0 };
	int result;

	if (file_read(path, FILE_LIMIT, &file, err) < 0)
		return -1;
	result = lay_out_requests(workload, (const uint32_t *)file.data,
				  file.length / sizeof(uint32_t), err);
	buffer_free(&file);
	return result < 0 ? error_prefix(err, "%s", path) : 0;
}

int workload_load(struct workload *workload, const char *answers, const char *requests,
		  struct error *err)
{
	if (read_answers(workload, answers, err) < 0)
		return -1;
	return read_requests(workload, requests, err);
}

void workload_free(struct workload *workload)
{
	if (workload->objects)
		pages_free(workload->objects, workload->object_room * sizeof(struct object));
	if (workload->requests)
		pages_free(workload->requests, workload->request_count * sizeof(struct object));
	buffer_free(&workload->text);
}
