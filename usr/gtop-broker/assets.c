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

/* clang-format off */
#define ASSETS(X)                                                        \
	X(index, "/", "index.html", "text/html; charset=utf-8")          \
	X(style, "/console.css", "console.css", "text/css")              \
	X(icon, "/icon.svg", "icon.svg", "image/svg+xml")                \
	X(main, "/main.js", "main.js", SCRIPT)                           \
	X(api, "/api.js", "api.js", SCRIPT)                              \
	X(dom, "/dom.js", "dom.js", SCRIPT)                              \
	X(model, "/model.js", "model.js", SCRIPT)                        \
	X(layout, "/layout.js", "layout.js", SCRIPT)                     \
	X(map, "/map.js", "map.js", SCRIPT)                              \
	X(tables, "/tables.js", "tables.js", SCRIPT)                     \
	X(details, "/details.js", "details.js", SCRIPT)                  \
	X(forms, "/forms.js", "forms.js", SCRIPT)                        \
	X(chart, "/chart.js", "chart.js", SCRIPT)                        \
	X(openapi, "/api/v1/openapi.yaml", "openapi.yaml", "application/yaml")

#define EMBED(name, path, file, type)                                    \
	asm(".pushsection .rodata\n"                                     \
	    "asset_" #name ": .incbin \"gtop-broker/console/" file "\"\n"\
	    ".byte 0\n"                                                  \
	    ".popsection");                                              \
	extern const char asset_##name[] __attribute__((visibility("hidden")));
#define ROW(name, path, file, type) { path, type, asset_##name },
/* clang-format on */

ASSETS(EMBED)

static const struct {
	const char *path, *type, *text;
} assets[] = { ASSETS(ROW) };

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
	for (size_t i = 0; i < ARRAY_SIZE(assets); i++) {
		if (strcmp(path, assets[i].path) != 0)
			continue;
		evbuffer_add_reference(out, assets[i].text,
				       strlen(assets[i].text), NULL, NULL);
		web_reply(req, HTTP_OK, assets[i].type);
		return true;
	}
	return false;
}
