#include "controlplane/datagram/capture.h"

#include <pcap/pcap.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/file.h"

#define FIRST_CLIENT_PORT 1024

static struct request request_draw(const struct capture *capture, struct random *random)
{
	struct request request = capture->pattern;
	node_id leaf = NODE_NONE;

	if (request.protocol == REQUEST_MEMCACHED) {
		const struct request_kind *kind = request_mix_draw(capture->mix, random);

		request.key = kind->key;
		leaf = kind->leaf;
	}
	request.client.address = client_pool_draw(capture->clients, leaf, random);
	request.client.port = FIRST_CLIENT_PORT + random_below(random, 65536 - FIRST_CLIENT_PORT);
	return request;
}

static int frames_dump(const struct capture *capture, pcap_dumper_t *dumper, uint64_t *frame_bytes)
{
	struct random random = { capture->seed };

	for (uint64_t i = 0; i < capture->count; i++) {
		struct request request = request_draw(capture, &random);
		struct pcap_pkthdr header = {
			.ts = { (time_t)(i / CAPTURE_RATE),
				(suseconds_t)(i % CAPTURE_RATE * 1000000 / CAPTURE_RATE) },
		};
		uint8_t frame[REQUEST_FRAME_MAX];

		request.serial = i;
		header.caplen = header.len = request_frame_build(&request, frame);
		*frame_bytes += header.len;
		pcap_dump((u_char *)dumper, &header, frame);
	}
	return pcap_dump_flush(dumper) < 0 || ferror(pcap_dump_file(dumper)) ? -1 : 0;
}

int capture_save(const struct capture *capture, const char *path, uint64_t *frame_bytes,
		 struct error *err)
{
	char *bytes = NULL;
	size_t length = 0;
	pcap_t *format = pcap_open_dead(DLT_EN10MB, UINT16_MAX);
	FILE *memory = format ? open_memstream(&bytes, &length) : NULL;
	pcap_dumper_t *dumper = memory ? pcap_dump_fopen(format, memory) : NULL;
	int result;

	if (!dumper || frames_dump(capture, dumper, frame_bytes) < 0)
		result = error_set(err, "%s: out of memory; lower --count", path);
	else
		result = file_replace(path, bytes, length, err);
	if (dumper)
		pcap_dump_close(dumper);
	if (format)
		pcap_close(format);
	free(bytes);
	return result;
}
