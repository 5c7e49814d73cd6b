#include "tests/fuzz/fuzz.h"

#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	/* Outside a test, cmocka would exit without saying which assertion failed. */
	setenv("CMOCKA_TEST_ABORT", "1", false);
	fuzz_one((struct span){ (const char *)data, size });
	return 0;
}

struct span fuzz_take(struct span *input, size_t length)
{
	struct span taken = { input->data, MIN(length, input->length) };

	*input = (struct span){ input->data + taken.length, input->length - taken.length };
	return taken;
}

uint32_t fuzz_take_number(struct span *input, size_t size)
{
	struct span bytes = fuzz_take(input, size);
	uint32_t number = 0;

	for (size_t i = 0; i < size; i++)
		number = number << 8 | (i < bytes.length ? (uint8_t)bytes.data[i] : 0);
	return number;
}

struct span fuzz_copy(struct span bytes)
{
	char *copy = mem_resize(NULL, MAX(bytes.length, 1), 1);

	return (struct span){ memcpy(copy, bytes.data, bytes.length), bytes.length };
}

const char *fuzz_file(struct span bytes)
{
	static char path[32];
	static int fd = -1;

	if (fd < 0) {
		fd = memfd_create("input", 0);
		snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	}
	assert_int_equal(pwrite(fd, bytes.data, bytes.length, 0), bytes.length);
	assert_int_equal(ftruncate(fd, (off_t)bytes.length), 0);
	return path;
}

struct site *fuzz_site(void)
{
	return site_from("origin: {url: 'http://origin.test', address: 198.18.9.1}\n"
			 "nodes:\n"
			 "- {name: core, url: 'http://core.test', address: 198.18.1.1}\n"
			 "- {name: oslo, parent: core, url: 'http://oslo.test',\n"
			 "   address: 198.18.1.2, clients: [198.19.0.0/24, '2001:db8:1::/48']}\n"
			 "- {name: bergen, parent: core, url: 'http://bergen.test',\n"
			 "   address: 198.18.1.3, clients: [198.19.1.0/24]}\n"
			 "listen: {http: ['198.18.0.80:80'], memcached: ['198.18.0.80:11211']}\n");
}
