// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Asking for the netlink family makes the kernel run modprobe, whose complaint goes
 * nowhere. So the cause is inferred from what any user may read.
 */
#include "lib/module.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>

#define NOT_LOADED "the mpls_te module is not loaded"

static bool file_has(const char *path, const char *text)
{
	FILE *file = fopen(path, "re");
	bool found = false;
	char *line = NULL;
	size_t size;

	if (!file)
		return false;
	while (!found && getline(&line, &size, file) > 0)
		found = strstr(line, text);
	free(line);
	fclose(file);
	return found;
}

static bool is_installed(const char *release)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "/lib/modules/%s/modules.dep", release);
	return file_has(path, "/mpls_te.ko");
}

/* Secure Boot does one or both, depending on the distribution. */
static bool signatures_are_enforced(void)
{
	static const char lockdown[] = "/sys/kernel/security/lockdown";

	return file_has("/sys/module/module/parameters/sig_enforce", "Y") ||
	       file_has(lockdown, "[integrity]") ||
	       file_has(lockdown, "[confidentiality]");
}

int module_explain_absence(struct error *err)
{
	struct utsname system;

	uname(&system);
	if (!is_installed(system.release))
		return error_set(
			err, ENOENT,
			NOT_LOADED
			", nor installed for this kernel; install turnout-dkms and linux-headers-%s",
			system.release);
	if (signatures_are_enforced())
		return error_set(
			err, ENOENT,
			NOT_LOADED
			": under Secure Boot or lockdown, the kernel rejects a module unless it trusts its key; enrol that with 'mokutil --import /var/lib/dkms/mok.pub', and reboot");
	return error_set(err, ENOENT, NOT_LOADED "; try 'modprobe mpls_te'");
}
