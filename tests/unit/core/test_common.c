/* Command lines and whole files. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/file.h"
#include "common/options.h"
#include "tests/unit/support.h"

struct parsed {
	char line[128], *argv[16];
	const char *site;
	bool json;
	struct word_list logs, operands, passed_on;
	char complaint[512];
};

static int parse(const char *line, struct parsed *out)
{
	const struct option_spec options[] = {
		{ "site", "FILE", "", .required = true, .text = &out->site },
		{ "log", "FILE", "", .list = &out->logs },
		{ "json", NULL, "", .flag = &out->json },
		{ 0 },
	};
	const struct usage usage = { "try", "", "", options, &out->operands, &out->passed_on };
	FILE *real_stderr = stderr;
	int argc = 0, status;

	memset(out, 0, sizeof(*out));
	snprintf(out->line, sizeof(out->line), "try %s", line);
	for (char *rest = out->line; rest;)
		out->argv[argc++] = strsep(&rest, " ");
	stderr = fmemopen(out->complaint, sizeof(out->complaint), "w");
	status = options_parse(&usage, argc, out->argv);
	fclose(stderr);
	stderr = real_stderr;
	return status;
}

TEST(options_and_operands_mix)
{
	struct parsed got;

	assert_int_equal(parse("a --log=x=1 --site s - --json --log - -- --eal", &got),
			 OPTIONS_GO_ON);
	assert_string_equal(got.site, "s");
	assert_true(got.json && got.logs.count == 2);
	assert_true(got.operands.count == 2 && got.passed_on.count == 1);
	assert_string_equal(got.logs.words[0], "x=1");
	assert_string_equal(got.logs.words[1], "-");
	assert_string_equal(got.operands.words[0], "a");
	assert_string_equal(got.operands.words[1], "-");
	assert_string_equal(got.passed_on.words[0], "--eal");
	free(got.logs.words);
}

TEST(wrong_usage_is_explained)
{
	static const char *const rows[][2] = {
		{ "--json", "--site FILE is required" },
		{ "--site", "--site needs a value: FILE" },
		{ "--site --json", "--site needs a value: FILE" },
		{ "--site a --site b", "--site is given twice" },
		{ "--json=1", "--json takes no value" },
		{ "--stie=some/file.yaml", "did you mean --site?" },
		{ "-site a", "unknown option -site; did you mean --site?" },
		{ "--verbose", "unknown option --verbose\n" },
	};
	struct parsed got;

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		assert_int_equal(parse(rows[i][0], &got), EXIT_USAGE);
		assert_contains(got.complaint, rows[i][1]);
	}
}

static int enter_folder(void **state)
{
	*state = mem_strdup("/tmp/treeline-test-XXXXXX");
	return mkdtemp(*state) ? chdir(*state) : -1;
}

/* Fails if a draft was left behind. */
static int leave_folder(void **state)
{
	int result;

	unlink("file");
	unlink("link");
	result = rmdir(*state);
	free(*state);
	return result;
}

static void expect_file(const char *path, const char *text)
{
	struct buffer contents = { 0 };
	struct error err;

	assert_int_equal(file_read(path, strlen(text), &contents, &err), 0);
	assert_string_equal(contents.data, text);
	buffer_free(&contents);
}

TEST(replacing_keeps_mode_and_link_and_never_touches_the_old_bytes)
{
	struct stat status;
	struct error err;
	FILE *reader;

	assert_int_equal(file_replace("file", "old", 3, &err), 0);
	assert_int_equal(chmod("file", 0640) | symlink("file", "link"), 0);
	reader = fopen("file", "re");
	assert_int_equal(file_replace("link", "newer", 5, &err), 0);
	expect_file("file", "newer");
	assert_int_equal(fgetc(reader), 'o');
	assert_true(stat("file", &status) == 0 && (status.st_mode & ACCESSPERMS) == 0640);
	fclose(reader);
}

TEST(a_write_that_fails_leaves_the_old_file)
{
	struct rlimit limit;
	struct error err;
	int result;

	assert_int_equal(file_replace("file", "old", 3, &err), 0);
	signal(SIGXFSZ, SIG_IGN);
	getrlimit(RLIMIT_FSIZE, &limit);
	setrlimit(RLIMIT_FSIZE, &(struct rlimit){ 4, limit.rlim_max });
	result = file_replace("file", "too long", 8, &err);
	setrlimit(RLIMIT_FSIZE, &limit);
	assert_int_equal(result, -1);
	assert_contains(err.text, "/file: cannot write: File too large");
	expect_file("file", "old");
}

TEST(file_errors_name_path_and_cause)
{
	struct buffer contents = { 0 };
	struct error err;

	assert_int_equal(file_replace("no/file", "", 0, &err), -1);
	assert_string_equal(err.text, "no/file: cannot write: No such file or directory");
	assert_int_equal(file_read(".", 1 << 20, &contents, &err), -1);
	assert_string_equal(err.text, ".: cannot read: Is a directory");
	assert_int_equal(file_read("/dev/zero", 100000, &contents, &err), -1);
	assert_string_equal(err.text, "/dev/zero: larger than the limit of 100000 bytes");
}

#define in_folder(test) cmocka_unit_test_setup_teardown(test, enter_folder, leave_folder)

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(options_and_operands_mix),
		cmocka_unit_test(wrong_usage_is_explained),
		in_folder(replacing_keeps_mode_and_link_and_never_touches_the_old_bytes),
		in_folder(a_write_that_fails_leaves_the_old_file),
		in_folder(file_errors_name_path_and_cause),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
