/* The tls section of a site file, and which URL an HTTPS client may be sent to. */
#include "config/site/sections.h"
#include "config/site/values.h"
#include "config/url.h"

static const struct field certificate_fields[] = {
	{ "chain", offsetof(struct site_certificate, chain), .read = read_file_path,
	  .required = true },
	{ "key", offsetof(struct site_certificate, key), .read = read_file_path, .required = true },
	{ 0 },
};

static int read_certificate(struct schema *schema, const yaml_node_t *value, void *out)
{
	((struct site_certificate *)out)->line = schema_line(value);
	return schema_read_mapping(schema, value, certificate_fields, out);
}

static int read_certificates(struct schema *schema, const yaml_node_t *value, void *out)
{
	struct site_certificate_list *list = out;

	list->items = schema_read_list(schema, value, read_certificate,
				       sizeof(struct site_certificate), &list->count);
	return list->items ? 0 : -1;
}

const struct field tls_fields[] = {
	{ "certificates", offsetof(struct site_tls, certificates), .read = read_certificates },
	{ "allow_http", offsetof(struct site_tls, allow_http), .read = read_bool },
	{ 0 },
};

static bool is_secure(const char *text)
{
	struct url url;

	return text && url_split(span_of(text), &url) && url.secure;
}

int read_https_url(struct schema *schema, const yaml_node_t *value, void *out)
{
	if (read_url(schema, value, out) < 0)
		return -1;
	if (!is_secure(*(const char **)out))
		return schema_fail(schema, value, "must start with https://");
	return 0;
}

int site_link_tls(struct site *site, struct error *err)
{
	const struct site_node *origin = &site->nodes[NODE_ORIGIN];

	for (struct site_node *node = site->nodes; node < site->nodes + site->node_count; node++) {
		if (node->https_url && !node->url)
			return error_set(err, "%s:%zu: https_url: \"%s\" needs a url too, which %s",
					 site->path, node->line, node->name, "may be the same");
		if (!node->https_url && (is_secure(node->url) || site->tls.allow_http))
			node->https_url = node->url;
	}
	if (!site->listen.https.count)
		return 0;
	if (!origin->https_url)
		return error_set(err, "%s:%zu: origin: listen.https needs the origin's %s",
				 site->path, origin->line, "https_url, or tls.allow_http");
	if (!site->tls.certificates.count)
		return error_set(err, "%s: listen.https needs tls.certificates: %s", site->path,
				 "[{chain: FILE, key: FILE}]");
	return 0;
}
