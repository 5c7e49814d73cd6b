#include "controlplane/fleet/slices.h"

json_t *slices_take_most(const json_t *items, size_t *next, size_t bytes, size_t most)
{
	json_t *slice = json_array();

	for (size_t used = 0; *next < json_array_size(items) && json_array_size(slice) < most;
	     ++*next) {
		json_t *item = json_array_get(items, *next);

		/* With a space after each comma and colon, so either way of writing fits. */
		used += json_dumpb(item, NULL, 0, JSON_ENCODE_ANY) + sizeof(",");
		if (used > bytes && json_array_size(slice))
			break;
		json_array_append(slice, item);
	}
	return slice;
}
