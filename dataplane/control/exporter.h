/* The router's page of Prometheus metrics. docs/operations.md lists them. */
#pragma once

#include "common/metrics.h"

/* Its context is the router. */
metrics_writer exporter_write_page;
