// SPDX-License-Identifier: GPL-2.0-or-later
/* From a method, a path, a query and a body to an operation, and back. */
#include <event2/keyvalq_struct.h>
#include <stdlib.h>

#include "gtop-broker/api.h"
#include "gtop-broker/web.h"
#include "lib/json.h"
#include "lib/text.h"

struct http_call {
	struct call call;
	struct evhttp_request *req; /* libevent keeps it until it is answered */
	int success;
};

static int status_of(int code)
{
	switch (code) {
	case EINVAL:
	case EOPNOTSUPP:
		return 400;
	case ENOENT:
		return 404;
	case EEXIST:
	case EBUSY:
		return 409;
	case ECONNREFUSED:
	case EHOSTDOWN:
		return 502;
	case EIO:
		return 500;
	default:
		return 422;
	}
}

static void answer(struct call *call, json_t *result, const struct error *err)
{
	struct http_call *http = (struct http_call *)call;

	if (result) {
		char *text = must(json_dumps(result, JSON_COMPACT));

		evbuffer_add_printf(evhttp_request_get_output_buffer(http->req),
				    "%s\n", text);
		web_reply(http->req, http->success, "application/json");
		json_decref(result);
		free(text);
	} else {
		web_refuse(http->req, status_of(err->code), err->text);
	}
	free(http);
}

/* Returns the arguments in the path, or NULL if it does not fit. */
static json_t *match(const char *pattern, const char *path)
{
	json_t *arguments = json_object();

	while (*pattern == '{' ? *path && *path != '/' :
				 *pattern && *pattern == *path) {
		size_t key_len = strcspn(pattern, "}"),
		       len = strcspn(path, "/");
		char *raw, *value;

		if (*pattern != '{') {
			pattern++;
			path++;
			continue;
		}
		raw = must(strndup(path, len));
		value = must(evhttp_uridecode(raw, false, NULL));
		json_object_setn_new(arguments, pattern + 1, key_len - 1,
				     json_text(value));
		free(value);
		free(raw);
		pattern += key_len + 1;
		path += len;
	}
	if (!*pattern && !*path)
		return arguments;
	json_decref(arguments);
	return NULL;
}

static int add_query(json_t *arguments, struct evhttp_request *req,
		     struct error *err)
{
	const char *query =
		evhttp_uri_get_query(evhttp_request_get_evhttp_uri(req));
	struct evkeyvalq pairs;
	struct evkeyval *pair;
	int ret = 0;

	if (evhttp_parse_query_str(query ?: "", &pairs))
		return error_set(err, EINVAL, "the query is malformed");
	TAILQ_FOREACH(pair, &pairs, next)
		if (json_object_get(arguments, pair->key) ||
		    json_put(arguments, pair->key, json_text(pair->value)))
			ret = error_set(
				err, EINVAL,
				"the key '%s' is there twice, or not text",
				pair->key);
	evhttp_clear_headers(&pairs);
	return ret;
}

static int add_body(json_t *arguments, struct evhttp_request *req,
		    struct error *err)
{
	struct evbuffer *input = evhttp_request_get_input_buffer(req);
	size_t len = evbuffer_get_length(input);
	json_error_t why;
	json_t *body, *value;
	const char *key;
	int ret = 0;

	if (!len)
		return 0;
	body = json_loadb((char *)evbuffer_pullup(input, -1), len,
			  JSON_REJECT_DUPLICATES, &why);
	if (!body)
		return error_set(err, EINVAL, "the body is not JSON: %s",
				 why.text);
	if (!json_is_object(body))
		ret = error_set(err, EINVAL, "the body is not a JSON object");
	json_object_foreach(body, key, value) {
		json_t *known = json_object_get(arguments, key);

		if (known && !json_equal(known, value))
			ret = error_set(err, EINVAL,
					"the URL and the body differ in '%s'",
					key);
		json_object_set(arguments, key, value);
	}
	json_decref(body);
	return ret;
}

static void run(struct web *web, struct evhttp_request *req,
		const struct operation *op, json_t *arguments,
		const struct token_conf *token)
{
	struct http_call *http;
	struct error err;
	uint16_t port;
	char *from;

	if (op->changes && token->role != ACCESS_ADMINISTRATOR) {
		web_refuse(req, 403, "this token is read-only");
		return;
	}
	if (add_query(arguments, req, &err) || add_body(arguments, req, &err)) {
		web_refuse(req, status_of(err.code), err.text);
		return;
	}
	http = xzalloc(sizeof(*http));
	*http = (struct http_call){ { answer },
				    req,
				    strncmp(op->name, "add", 3) ? 200 : 201 };
	evhttp_connection_get_peer(evhttp_request_get_connection(req), &from,
				   &port);
	text_append(http->call.who, sizeof(http->call.who), "%s at %s",
		    token->name, from);
	api_call(web->broker, op, arguments, &http->call);
}

static const char *method_of(struct evhttp_request *req)
{
	switch (evhttp_request_get_command(req)) {
	case EVHTTP_REQ_GET:
		return "GET";
	case EVHTTP_REQ_POST:
		return "POST";
	case EVHTTP_REQ_PATCH:
		return "PATCH";
	case EVHTTP_REQ_DELETE:
		return "DELETE";
	default:
		return "";
	}
}

void rest_serve(struct web *web, struct evhttp_request *req, const char *path,
		const struct token_conf *token)
{
	char allowed[64] = "";

	/* It would cut a name short, and so make it another's. */
	if (strstr(evhttp_request_get_uri(req), "%00")) {
		web_refuse(req, 400, "the URL has a NUL in it");
		return;
	}
	for (const struct operation *op = api_operations; op->name; op++) {
		json_t *arguments = match(op->path, path);
		bool chosen = arguments && !strcmp(op->method, method_of(req));

		if (chosen)
			run(web, req, op, arguments, token);
		else if (arguments)
			text_append(allowed, sizeof(allowed), "%s%s",
				    *allowed ? ", " : "", op->method);
		json_decref(arguments);
		if (chosen)
			return;
	}
	if (*allowed)
		evhttp_add_header(evhttp_request_get_output_headers(req),
				  "Allow", allowed);
	web_refuse(req, *allowed ? 405 : 404,
		   *allowed ? "not with this method" :
			      "there is no such resource");
}
