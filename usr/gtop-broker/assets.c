// SPDX-License-Identifier: GPL-2.0-or-later
/* The files of console/, which the assembler puts into the program as they are. */
#include <fcntl.h>
#include <unistd.h>

#include "gtop-broker/web.h"

/* From the package libjs-d3. Without it, routers are placed more crudely. */
#ifndef D3_PATH
#define D3_PATH "/usr/share/javascript/d3/d3.min.js"
#endif

#define SCRIPT "text/javascript; charset=utf-8"

/* Each is a path, a type and a text, with a NUL after each; "" ends them. */
#define ASSET(path, file, type)                      \
	".asciz \"" path "\", \"" type "\"\n"        \
	".incbin \"gtop-broker/console/" file "\"\n" \
	".byte 0\n"
#define MODULE(name) ASSET("/" name ".js", name ".js", SCRIPT)

/* clang-format off */
asm(".pushsection .rodata\n"
    "console_assets:\n"
    ASSET("/", "index.html", "text/html; charset=utf-8")
    ASSET("/console.css", "console.css", "text/css")
    ASSET("/icon.svg", "icon.svg", "image/svg+xml")
    ASSET("/api/v1/openapi.yaml", "openapi.yaml", "application/yaml")
    MODULE("api") MODULE("camera") MODULE("chart") MODULE("details")
    MODULE("dom") MODULE("forms") MODULE("layout") MODULE("main")
    MODULE("map") MODULE("model") MODULE("tables")
    ".byte 0\n"
    ".popsection");
/* clang-format on */

static const char *after(const char *text)
{
	return text + strlen(text) + 1;
}

static void add_file(struct evbuffer *out, const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		return;
	while (evbuffer_read(out, fd, -1) > 0)
		;
	close(fd);
}

bool assets_serve(struct evhttp_request *req, const char *path)
{
	struct evbuffer *out = evhttp_request_get_output_buffer(req);

	if (!strcmp(path, "/d3.js")) {
		add_file(out, D3_PATH);
		web_reply(req, HTTP_OK, SCRIPT);
		return true;
	}
	for (const char *at = console_assets; *at;
	     at = after(after(after(at)))) {
		const char *type = after(at), *text = after(type);

		if (strcmp(path, at) != 0)
			continue;
		evbuffer_add_reference(out, text, strlen(text), NULL, NULL);
		web_reply(req, HTTP_OK, type);
		return true;
	}
	return false;
}
