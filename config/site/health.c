/* The health section of a site file. */
#include "config/site/sections.h"
#include "config/site/values.h"

static int read_path(struct schema *schema, const yaml_node_t *value, void *out)
{
	const char *path = schema_scalar(schema, value);
	bool is_sound = path && *path == '/';

	if (!path)
		return -1;
	for (const char *c = path; *c; c++)
		is_sound &= *c > ' ' && *c <= '~';
	if (!is_sound)
		return schema_fail(schema, value, "\"%s\" is not a path like /health", path);
	return read_text(schema, value, out);
}

static const struct field health_fields[] = {
	{ "path", offsetof(struct site_health, path), .read = read_path },
	{ "interval", offsetof(struct site_health, interval), .read = read_seconds },
	{ "timeout", offsetof(struct site_health, timeout), .read = read_seconds },
	{ "rise", offsetof(struct site_health, rise), .read = read_count },
	{ "fall", offsetof(struct site_health, fall), .read = read_count },
	{ 0 },
};

int read_health(struct schema *schema, const yaml_node_t *value, void *out)
{
	*(struct site_health *)out = (struct site_health){
		.is_given = true, .path = "/", .interval = 2, .rise = 2, .fall = 3
	};
	return schema_read_mapping(schema, value, health_fields, out);
}
