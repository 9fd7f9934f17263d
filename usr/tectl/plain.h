/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A file that a person wrote, held in memory: it may be a pipe, or change under us. */
#ifndef TECTL_PLAIN_H
#define TECTL_PLAIN_H

#include "lib/file.h"

struct fd_path {
	char s[sizeof("/proc/self/fd/2147483647")];
};

/* As file_read(), but "-" is standard input, and the error names the file. */
int plain_read(const char *path, struct file_data *file, struct error *err);
/*
 * A copy in UTF-8, without a byte-order mark, and with a line feed after every
 * line. A NUL follows it. Free its data.
 */
struct file_data plain_text(const struct file_data *file);
int plain_write(int fd, const struct file_data *file);
/* A descriptor that holds the bytes and that children inherit, or an error. */
int plain_fd(const struct file_data *file, struct error *err);
struct fd_path fd_path(int fd);

#endif
