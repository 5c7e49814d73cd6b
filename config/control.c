#include "config/control.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>
#include <sys/socket.h>

json_t *control_request(const char *command)
{
	return json_pack("{si ss}", "v", CONTROL_VERSION, "command", command);
}

json_t *control_success(void)
{
	return json_pack("{si sb}", "v", CONTROL_VERSION, "ok", true);
}

json_t *control_error(const struct error *err)
{
	return json_pack("{si sb so}", "v", CONTROL_VERSION, "ok", false, "error",
			 control_text(span_of(err->text)));
}

static int check_message(const json_t *message, struct error *err)
{
	const json_t *version = json_object_get(message, "v");

	if (!json_is_object(message))
		return error_set(err, "a message is a JSON object, like {\"command\": \"status\"}");
	if (version && json_integer_value(version) < 1)
		return error_set(err, "\"v\" must be a whole number, the protocol's version");
	if (json_integer_value(version) > CONTROL_VERSION)
		return error_set(err, "protocol version %lld is newer than the %d spoken here",
				 json_integer_value(version), CONTROL_VERSION);
	return 0;
}

json_t *control_parse(struct span line, struct error *err)
{
	json_error_t fault;
	json_t *message = json_loadb(line.data, line.length, JSON_REJECT_DUPLICATES, &fault);

	if (!message) {
		error_write(err, "not JSON, at column %d: %s", fault.column, fault.text);
		return NULL;
	}
	if (check_message(message, err) < 0) {
		json_decref(message);
		return NULL;
	}
	return message;
}

static int append_piece(const char *piece, size_t length, void *line)
{
	buffer_append(line, piece, length);
	return 0;
}

void control_format(const json_t *message, struct buffer *line)
{
	json_dump_callback(message, append_piece, line, JSON_COMPACT | JSON_REAL_PRECISION(15));
	buffer_append(line, "\n", 1);
}

json_t *control_text(struct span bytes)
{
	json_t *text = json_stringn(bytes.length ? bytes.data : "", bytes.length);
	struct buffer escaped = { 0 };

	if (text)
		return text;
	for (size_t i = 0; i < bytes.length; i++) {
		unsigned char c = bytes.data[i];

		buffer_printf(&escaped, c < 0x80 ? "%c" : "%%%02X", c);
	}
	text = json_stringn(escaped.data, escaped.length);
	buffer_free(&escaped);
	return text;
}

json_t *control_number(double value)
{
	return isfinite(value) ? json_real(value) : json_null();
}

int control_address(const char *path, struct sockaddr_un *address, struct error *err)
{
	*address = (struct sockaddr_un){ .sun_family = AF_UNIX };
	if (!*path || strlen(path) >= sizeof(address->sun_path))
		return error_set(err, "\"%s\": a socket's path has 1 to %zu bytes", path,
				 sizeof(address->sun_path) - 1);
	memcpy(address->sun_path, path, strlen(path));
	return 0;
}
