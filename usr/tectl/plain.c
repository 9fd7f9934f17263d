// SPDX-License-Identifier: GPL-2.0-or-later
#include "tectl/plain.h"
#include "lib/conf.h"

#include <iconv.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define UTF8_BOM "\xef\xbb\xbf"

int plain_read(const char *path, struct file_data *file, struct error *err)
{
	if (file_read(strcmp(path, "-") != 0 ? path : "/dev/stdin",
		      CONF_MAX_BYTES, file, err))
		return error_wrap(err, "%s", path);
	return 0;
}

static const char *utf16_kind(const struct file_data *file)
{
	const unsigned char *head = file->data;

	if (file->len < 2)
		return NULL;
	if ((head[0] == 0xff && head[1] == 0xfe) || (head[0] && !head[1]))
		return "UTF-16LE";
	if ((head[0] == 0xfe && head[1] == 0xff) || (!head[0] && head[1]))
		return "UTF-16BE";
	return NULL;
}

/* There is room for three bytes in the place of two. */
static bool convert(const struct file_data *file, const char *from,
		    struct file_data *to)
{
	char *in = (char *)file->data, *out = (char *)to->data;
	size_t left = file->len, room = 2 * file->len;
	iconv_t converter = iconv_open("UTF-8", from);

	if ((intptr_t)converter == -1)
		return false;
	iconv(converter, &in, &left, &out, &room);
	iconv_close(converter);
	to->len = out - (char *)to->data;
	return !left;
}

struct file_data plain_text(const struct file_data *file)
{
	struct file_data text = { must(malloc(2 * file->len + 2)) };
	const char *kind = utf16_kind(file);
	size_t from = 0, len = 0;

	if (!kind || !convert(file, kind, &text)) {
		memcpy(text.data, file->data, file->len);
		text.len = file->len;
	}
	text.data[text.len] = '\0';
	if (!strncmp((char *)text.data, UTF8_BOM, strlen(UTF8_BOM)))
		from = strlen(UTF8_BOM);
	for (; from < text.len; from++) {
		unsigned char c = text.data[from];

		if (c != '\r' || text.data[from + 1] != '\n')
			text.data[len++] = c == '\r' ? '\n' : c;
	}
	if (len && text.data[len - 1] != '\n')
		text.data[len++] = '\n';
	text.data[len] = '\0';
	text.len = len;
	return text;
}

int plain_write(int fd, const struct file_data *file)
{
	for (size_t done = 0; done < file->len;) {
		ssize_t len = write(fd, file->data + done, file->len - done);

		if (len < 0)
			return -errno;
		done += len;
	}
	return 0;
}

int plain_fd(const struct file_data *file, struct error *err)
{
	int fd = memfd_create("turnout", 0), ret;

	if (fd >= 0 && !plain_write(fd, file))
		return fd;
	ret = error_sys(err, "cannot hold the file in memory");
	close(fd);
	return ret;
}

struct fd_path fd_path(int fd)
{
	struct fd_path path;

	snprintf(path.s, sizeof(path.s), "/proc/self/fd/%d", fd);
	return path;
}
