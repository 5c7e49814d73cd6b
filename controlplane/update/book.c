#include "controlplane/update/book.h"

#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/file.h"
#include "common/log.h"
#include "config/control.h"
#include "controlplane/update/limits.h"

/* The journal is written anew once it has this many lines more than twice its objects. */
#define SPARE_LINES 10000

struct book_entry *book_find(const struct book *book, struct span key)
{
	int index = book->count ? tally_find(&book->keys, key) : -1;

	return index < 0 ? NULL : &book->entries[index];
}

struct book_entry *book_claim(struct book *book, struct span key)
{
	struct book_entry *entry = book_find(book, key);
	struct error err;

	if (entry)
		return entry;
	if (tally_intern(&book->keys, key, &err) < 0) { /* memory runs out long before */
		log_error("%s", err.text);
		exit(EXIT_FAILED);
	}
	book->entries = mem_grow(book->entries, &book->capacity, book->count + 1, sizeof(*entry));
	book->entries[book->count] = (struct book_entry){ 0 };
	return &book->entries[book->count++];
}

static void set_stale(struct book *book, struct book_entry *entry, const struct node_set *stale)
{
	struct node_set *copy = stale ? mem_alloc(1, sizeof(*copy)) : NULL;

	if (copy)
		*copy = *stale;
	book->open_count += (copy != NULL) - (entry->stale != NULL);
	free(entry->stale);
	entry->stale = copy;
}

/* true stands for every cache. */
static json_t *describe_stale(const struct book *book, const struct node_set *stale)
{
	json_t *names;

	if (memcmp(stale, &book->caches, sizeof(*stale)) == 0)
		return json_true();
	names = json_array();
	for (size_t id = 1; id < book->site->node_count; id++)
		if (node_set_has(stale, (node_id)id))
			json_array_append_new(names, json_string(book->site->nodes[id].name));
	return names;
}

static void add_line(struct book *book, const struct book_entry *entry)
{
	const struct lifetime_history *history = &entry->history;
	json_t *gaps = json_array(), *line;

	for (int i = 0; i + 1 < history->updates; i++)
		json_array_append_new(gaps, json_integer(llround(ceil(history->gaps[i] * 1e3))));
	line = json_pack("{si so sI so so*}", "v", CONTROL_VERSION, "key",
			 control_text(book_key(book, entry)), "ms",
			 (json_int_t)llround(history->last * 1e3), "gaps", gaps, "stale",
			 entry->stale ? describe_stale(book, entry->stale) : NULL);
	control_format(line, &book->unwritten);
	json_decref(line);
	book->lines++;
}

void book_set(struct book *book, struct book_entry *entry, const struct node_set *stale)
{
	set_stale(book, entry, stale);
	add_line(book, entry);
}

static int rewrite(struct book *book, struct error *err)
{
	buffer_truncate(&book->unwritten, 0);
	book->lines = 0;
	for (size_t i = 0; i < book->count; i++)
		add_line(book, &book->entries[i]);
	return state_write(book->state, STATE_UPDATES, &book->unwritten, err);
}

static int append(struct book *book, bool is_durable, struct error *err)
{
	struct buffer path = { 0 };
	int result = 0, fd;

	buffer_printf(&path, "%s/%s", book->state->folder, STATE_UPDATES);
	fd = open(path.data, O_WRONLY | O_APPEND | O_CLOEXEC);
	if (fd < 0 || file_write_all(fd, book->unwritten.data, book->unwritten.length) < 0 ||
	    (is_durable && fdatasync(fd) < 0))
		result = error_errno(err, "%s: cannot write", path.data);
	if (fd >= 0)
		close(fd);
	buffer_free(&path);
	return result;
}

int book_write(struct book *book, bool is_durable, struct error *err)
{
	bool rewrites = book->must_rewrite || book->lines > 2 * book->count + SPARE_LINES;

	if (!book->unwritten.length)
		return 0;
	book->must_rewrite = (rewrites ? rewrite(book, err) : append(book, is_durable, err)) < 0;
	if (book->must_rewrite)
		return -1;
	buffer_free(&book->unwritten);
	return 0;
}

struct node_set book_find_caches(const struct book *book, const json_t *names)
{
	struct node_set caches = { 0 };

	for (size_t i = 0; i < json_array_size(names); i++) {
		const char *name = json_string_value(json_array_get(names, i));
		node_id node = name ? site_find_node(book->site, name) : NODE_NONE;

		if (node != NODE_NONE && node_set_has(&book->caches, node))
			node_set_add(&caches, node);
	}
	return caches;
}

static void read_stale(struct book *book, struct book_entry *entry, const json_t *names)
{
	struct node_set stale = json_is_array(names) ? book_find_caches(book, names) : book->caches;

	set_stale(book, entry, names ? &stale : NULL);
}

static bool read_line(struct book *book, json_t *line)
{
	struct lifetime_history history = { .updates = 1 };
	struct book_entry *entry;
	const char *key;
	json_t *gaps;

	if (json_unpack(line, "{ss sF so}", "key", &key, "ms", &history.last, "gaps", &gaps) < 0 ||
	    !*key || strlen(key) > LIMIT_KEY || json_array_size(gaps) > LIFETIME_GAPS)
		return false;
	history.last /= 1e3;
	for (size_t i = 0; i < json_array_size(gaps); i++)
		history.gaps[history.updates++ - 1] =
			(float)fmax((double)json_integer_value(json_array_get(gaps, i)), 1) / 1e3F;
	entry = book_claim(book, span_of(key));
	entry->history = history;
	read_stale(book, entry, json_object_get(line, "stale"));
	return true;
}

/* A last line with no end was being written at a crash, and nothing was done on its word. */
static int read_lines(void *context, struct span bytes, struct error *err)
{
	struct book *book = context;
	size_t damaged = 0;
	const char *end;

	while (bytes.length && (end = memchr(bytes.data, '\n', bytes.length))) {
		json_t *line = control_parse((struct span){ bytes.data, end - bytes.data }, err);

		damaged += !line || !read_line(book, line);
		json_decref(line);
		book->lines++;
		bytes = (struct span){ end + 1, bytes.length - (end + 1 - bytes.data) };
	}
	book->must_rewrite = damaged || bytes.length;
	if (damaged)
		log_warning("%s/%s: passing over %zu damaged lines", book->state->folder,
			    STATE_UPDATES, damaged);
	return 0;
}

int book_open(struct book *book, const struct site *site, struct state *state, struct error *err)
{
	*book = (struct book){ site, state, .room = LIMIT_BOOK_OBJECTS, .must_rewrite = true };
	for (size_t id = 1; id < site->node_count; id++)
		if (site_node_is_cache(&site->nodes[id]))
			node_set_add(&book->caches, (node_id)id);
	return state_read(state, STATE_UPDATES, read_lines, book, err);
}

void book_close(struct book *book)
{
	for (size_t i = 0; i < book->count; i++)
		free(book->entries[i].stale);
	free(book->entries);
	tally_free(&book->keys);
	buffer_free(&book->unwritten);
}

static int compare_times(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

static double find_median_time(const struct book *book)
{
	double *times = mem_alloc(book->count, sizeof(*times)), median;

	for (size_t i = 0; i < book->count; i++)
		times[i] = book->entries[i].history.last;
	qsort(times, book->count, sizeof(*times), compare_times);
	median = times[book->count / 2];
	free(times);
	return median;
}

void book_prune(struct book *book)
{
	struct book old = *book;
	double median;

	if (book->count < book->room)
		return;
	median = find_median_time(book);
	book->keys = (struct tally){ 0 };
	book->entries = NULL;
	book->count = book->capacity = 0;
	for (const struct book_entry *at = old.entries; at < old.entries + old.count; at++)
		if (at->stale || at->history.last > median)
			*book_claim(book, book_key(&old, at)) = *at;
	book->room = MAX(LIMIT_BOOK_OBJECTS, 2 * book->count);
	book->must_rewrite = true;
	free(old.entries);
	tally_free(&old.keys);
}
