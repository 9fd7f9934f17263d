// SPDX-License-Identifier: GPL-2.0-or-later

#ifdef MTE_COMPAT_EXTACK
/*
 * An extack has no buffer of its own here, and its text must outlive the
 * handler until the same system call has built the acknowledgement. A slot is
 * reused only after 256 later errors, and its last byte is never written.
 */
void mte_compat_extack(struct netlink_ext_ack *extack, const char *fmt, ...)
{
	static char slots[256][81];
	static atomic_t next;
	char *text = slots[(u8)atomic_inc_return(&next)];
	va_list args;

	if (!extack)
		return;
	va_start(args, fmt);
	vsnprintf(text, sizeof(slots[0]) - 1, fmt, args);
	va_end(args);
	extack->_msg = text;
}
#endif
