/*
 * YAML text as a tree. libyaml's own loader sets no bounds, and takes quadratic time over deep
 * nesting or many anchors, so this one builds the tree from its events. It also applies "<<" keys.
 */
#pragma once

#include <stdbool.h>
#include <yaml.h>

#include "common/error.h"
#include "common/text.h"

/* On success the caller ends with yaml_document_delete(). An empty file has no root. */
int document_load(const char *file, struct span bytes, yaml_document_t *document,
		  struct error *err);

bool document_is_null(const yaml_node_t *value);

/* The first pair with this key, or NULL. */
const yaml_node_pair_t *document_find_pair(yaml_document_t *document, const yaml_node_t *mapping,
					   const char *key);
