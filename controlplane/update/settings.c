#include "controlplane/update/settings.h"

#include "common/progress.h"

int update_settings_read(struct update_settings *settings, const struct usage *usage)
{
	struct refresh_rule *rule = &settings->rule;
	const char *threshold = settings->threshold_text;
	struct error err;

	*rule = REFRESH_RULE_USUAL;
	if (threshold && (!text_to_double(threshold, &rule->threshold) || rule->threshold < 0))
		return options_refuse(usage, "--threshold: \"%s\" is not a number from 0 up",
				      threshold);
	if (settings->lifetime_text &&
	    progress_parse_limit(settings->lifetime_text, &rule->lifetime, &err) < 0)
		return options_refuse(usage, "--lifetime: %s", err.text);
	return OPTIONS_GO_ON;
}
