#include "controlplane/fleet/store/streams.h"

#define HOUR_NANOSECONDS 3600000000000LL

struct subject streams_bucket(const struct link *link)
{
	struct subject name;

	snprintf(name.text, sizeof(name.text), "treeline_%s", link->fleet->name);
	return name;
}

struct subject streams_name(const struct link *link, const char *stream)
{
	struct subject name;

	snprintf(name.text, sizeof(name.text), "treeline_%s_%s", link->fleet->name, stream);
	return name;
}

static int create_stream(const struct link *link, const char *stream, bool is_latest_only,
			 struct error *err)
{
	struct subject name = streams_name(link, stream), all = link_subject(link, "%s.>", stream);
	jsStreamConfig config;
	jsErrCode code = 0;
	natsStatus status;

	jsStreamConfig_Init(&config);
	config.Name = name.text;
	config.Subjects = (const char *[]){ all.text };
	config.SubjectsLen = 1;
	config.Replicas = (int64_t)link->fleet->replicas;
	config.AllowDirect = true; /* any replica serves readers */
	if (is_latest_only) {
		config.MaxMsgsPerSubject = 1;
		config.MaxAge = LIMIT_FLEET_REPORT_HOURS * HOUR_NANOSECONDS;
	}
	status = js_AddStream(NULL, link->jetstream, &config, NULL, &code);
	if (status != NATS_OK && code != JSStreamNameExistErr)
		return link_fail(link, status, "make the fleet's streams", err);
	return 0;
}

/* The bucket comes last, so that whoever finds it finds the rest. */
int streams_create(const struct link *link, struct error *err)
{
	struct subject name = streams_bucket(link);
	kvConfig config = { name.text, .History = 1, .Replicas = (int)link->fleet->replicas };
	kvStore *bucket = NULL;
	natsStatus status;

	if (create_stream(link, STREAM_PLANS, false, err) < 0 ||
	    create_stream(link, STREAM_EXCLUSIONS, false, err) < 0 ||
	    create_stream(link, STREAM_REPORTS, true, err) < 0)
		return -1;
	status = js_CreateKeyValue(&bucket, link->jetstream, &config);
	kvStore_Destroy(bucket);
	return status == NATS_OK ? 0 : link_fail(link, status, "make the fleet's bucket", err);
}
