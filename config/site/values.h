/* Readers for the kinds of value that sections share. Comments give the type of `out`. */
#pragma once

#include "config/site/schema.h"

schema_reader read_text; /* const char * */
schema_reader read_bool; /* bool */
schema_reader read_count; /* uint64_t, 1 to 2^31 */
schema_reader read_number; /* double, not negative */
schema_reader read_positive; /* double, above zero */
schema_reader read_seconds; /* double, above zero: "30", "30s", "250ms", "5m", "2h", "7d" */
schema_reader read_amount; /* struct amount */
schema_reader read_bytes; /* struct amount, with a unit */
schema_reader read_address; /* struct address */
schema_reader read_url; /* const char *, a base with no last slash */
schema_reader read_file_path; /* const char *, joined to the site file's folder */
schema_reader read_node_ref; /* struct node_ref; its id is found later */
schema_reader read_node_refs; /* struct node_ref_list */

/* The index of the value in `words`, which NULL ends; or -1. */
int read_choice(struct schema *schema, const yaml_node_t *value, const char *const *words);
