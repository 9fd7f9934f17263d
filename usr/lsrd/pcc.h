/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * lsrd as a PCC. It asks a PCE for the routes of tunnels with "routing: pce". If
 * it is stateful it also reports every tunnel, follows the PCE in those that are
 * delegated, and may let it create more. A tunnel's number is its PLSP-ID.
 */
#ifndef LSRD_PCC_H
#define LSRD_PCC_H

#include "lsrd/tunnel_shell.h"

struct pcc {
	struct tunnels *set;
	struct pcep_client client;
	struct pce_conf conf;
	struct pcep_session *session; /* NULL unless it is up */
	uint32_t last_request;
	TAILQ_HEAD(, tunnel) asking; /* oldest first, as replies tend to come */
	bool overloaded; /* the PCE has said so */
	struct tunnel_watcher watcher;
	struct alarm flush, timeout, relief;
};

/* pcc.c: the session, and requests */

struct pcc *pcc_open(struct tunnel_shell *shell);
void pcc_close(struct pcc *pcc);
/* Before and after the rest of the file is applied. The first may refuse it. */
int pcc_prepare(const struct lsrd_conf *conf, struct error *err);
void pcc_apply(struct pcc *pcc, const struct lsrd_conf *conf);
json_t *pcc_json(const struct pcc *pcc);
/* Withdraws the tunnel's request, if it has one. */
void pcc_cancel(struct pcc *pcc, struct tunnel *t);

static inline bool pcc_is_stateful(const struct pcc *pcc)
{
	return pcc->session && pcc->conf.stateful &&
	       pcc->session->peer.stateful;
}

static inline bool pcc_delegates(const struct pcc *pcc, const struct tunnel *t)
{
	return pcc_is_stateful(pcc) && pcc->session->peer.update &&
	       t->conf.delegate && !t->advice.returned &&
	       (t->advice.delegated || t->origin == ORIGIN_PCE);
}

static inline bool pcc_is_reported(const struct tunnel *t)
{
	return t->origin != ORIGIN_MIRROR && t->origin != ORIGIN_FLOWS;
}

/* pcc_objects.c: between tunnels and PCEP's objects */

/* A message in the making. */
struct pcc_message {
	struct writer w;
	uint8_t buf[8192];
};

void pcc_begin(struct pcc_message *m, uint8_t type);
void pcc_finish(struct pcc *pcc, struct pcc_message *m);
void pcc_put_route(struct pcc_message *m, uint8_t class,
		   const struct sig_route *route);
void pcc_put_held(struct pcc_message *m, const struct tunnel_lsp *lsp);
/* With "mandatory", the PCE may not pass over any of them. */
void pcc_put_constraints(struct pcc_message *m, const struct tunnel *t,
			 bool mandatory);
int pcc_read_route(const struct pcep_object *ero, struct sig_route *route,
		   struct error *err);
void pcc_read_attributes(struct pcep_objects objects, struct tunnel_conf *conf);
void pcc_explain(struct pcep_objects reply, char *buf, size_t size);

/* pcc_reports.c */

/* RFC 8231, section 7.3.3 */
#define LSP_ERROR_PARAMETERS 4
#define LSP_ERROR_SIGNALLING 8

void pcc_reports_init(struct pcc *pcc);
void pcc_synchronize(struct pcc *pcc);
void pcc_tell_soon(struct pcc *pcc, struct tunnel *t);
/* Takes the delegation back, until the tunnel is up or has been refused a path. */
void pcc_revoke(struct pcc *pcc, struct tunnel *t);
/* Those that a PCE created, and that none answers for. */
void pcc_remove_orphans(struct pcc *pcc);
struct pcep_object pcc_lsp_object(const struct pcc *pcc,
				  const struct tunnel *t);
void pcc_report_now(struct pcc *pcc, struct tunnel *t, uint32_t srp,
		    uint32_t lsp_error);
void pcc_discard(struct tunnel *t);

/* pcc_orders.c */

void pcc_update(struct pcc *pcc, const struct pcep_msg *msg);
void pcc_initiate(struct pcc *pcc, const struct pcep_msg *msg);

#endif
