// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reads captures. libpcap is loaded only for that, since it brings seven more
 * libraries, which would double the time that every tectl takes to start.
 */
#include <dlfcn.h>
#include <pcap/pcap.h>

#include "tectl/decode.h"

#define PCAP(library, name) \
	((typeof(pcap_##name) *)dlsym(library, "pcap_" #name))

/* Debian has its own name for it. */
static void *load_libpcap(struct error *err)
{
	void *library = dlopen("libpcap.so.0.8", RTLD_LAZY) ?:
				dlopen("libpcap.so.1", RTLD_LAZY);

	if (!library)
		error_set(err, ENOENT, "cannot load libpcap: %s", dlerror());
	return library;
}

static int read_frames(void *library, pcap_t *capture, capture_fn *each,
		       void *arg, struct error *err)
{
	typeof(pcap_next_ex) *next = PCAP(library, next_ex);
	int link_type = PCAP(library, datalink)(capture), ret;
	struct pcap_pkthdr *header;
	const uint8_t *data;
	size_t number = 1;

	if (!frame_link_known(link_type))
		return error_set(
			err, EINVAL, "cannot decode the link type %d (%s)",
			link_type,
			PCAP(library, datalink_val_to_name)(link_type) ?:
				"unknown");
	for (; (ret = next(capture, &header, &data)) == 1; number++)
		each(number, link_type, reader_of(data, header->caplen), arg);
	if (ret == PCAP_ERROR)
		return error_set(err, EINVAL, "frame %zu: %s", number,
				 PCAP(library, geterr)(capture));
	return 0;
}

int capture_read(const char *path, capture_fn *each, void *arg,
		 struct error *err)
{
	void *library = load_libpcap(err);
	char why[PCAP_ERRBUF_SIZE];
	pcap_t *capture;
	FILE *file;
	int ret;

	if (!library)
		return -err->code;
	file = strcmp(path, "-") ? fopen(path, "re") : stdin;
	if (!file)
		return error_sys(err, "%s", path);
	capture = PCAP(library, fopen_offline)(file, why);
	if (!capture) {
		fclose(file);
		return error_set(err, EINVAL, "%s: %s", path, why);
	}
	ret = read_frames(library, capture, each, arg, err);
	PCAP(library, close)(capture);
	return ret ? error_wrap(err, "%s", path) : 0;
}
