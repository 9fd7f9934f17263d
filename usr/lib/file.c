// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/file.h"

#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/text.h"

#define READ_CHUNK 65536

struct file_name file_in(const char *dir, const char *fmt, ...)
{
	char name[PATH_MAX];
	struct file_name path = {};
	va_list args;

	va_start(args, fmt);
	vsnprintf(name, sizeof(name), fmt, args);
	va_end(args);
	text_append(path.s, sizeof(path.s), "%s/%s", dir, name);
	return path;
}

int file_read(const char *path, size_t most, struct file_data *file,
	      struct error *err)
{
	FILE *stream = fopen(path, "re");
	size_t got;
	int ret = 0;

	if (!stream)
		return error_sys(err, "cannot open");
	do {
		file->data = must(realloc(file->data, file->len + READ_CHUNK));
		got = fread(file->data + file->len, 1, READ_CHUNK, stream);
		file->len += got;
	} while (got && file->len <= most);
	if (ferror(stream))
		ret = error_sys(err, "cannot read");
	else if (file->len > most)
		ret = error_set(err, EFBIG, "larger than %zu MiB", most >> 20);
	fclose(stream);
	return ret;
}

static struct file_name draft_of(const char *path)
{
	const char *name = basename(path);
	struct file_name draft = {};

	text_append(draft.s, sizeof(draft.s), "%.*s.%s.new", (int)(name - path),
		    path, name);
	return draft;
}

static bool write_new(const char *path, const uint8_t *data, size_t len)
{
	int fd = open(path,
		      O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NOFOLLOW,
		      0600);
	ssize_t wrote;

	if (fd < 0)
		return false;
	while (len && (wrote = write(fd, data, len)) > 0) {
		data += wrote;
		len -= wrote;
	}
	return !close(fd) && !len;
}

int file_replace(const char *path, const void *data, size_t len,
		 struct error *err)
{
	struct file_name draft = draft_of(path);

	if (write_new(draft.s, data, len) && !rename(draft.s, path))
		return 0;
	error_sys(err, "cannot write %.400s", path);
	unlink(draft.s);
	return -err->code;
}
