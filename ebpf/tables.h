/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The program's two maps, and the ports in them. */
#ifndef EBPF_TABLES_H
#define EBPF_TABLES_H

#include <net/mpls_te_xdp.h>

#include "packet.h"

/* As global data, an entry is reached without a call or a check. */
struct mte_xdp_tables tables;

/*
 * The loader makes an entry for each CPU. A per-CPU map could not be this
 * large, nor be mapped by lsrd.
 */
struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(map_flags, BPF_F_MMAPABLE);
	__uint(max_entries, 1);
	__uint(key_size, sizeof(__u32));
	__uint(value_size, sizeof(struct mte_xdp_counters));
} counters SEC(".maps");

/* Whether the kernel lets the program call bpf_probe_read_kernel(). */
const volatile bool may_read_kernel;

/* The compiler would drop a mask that it can prove idle; the verifier cannot. */
static __always_inline __u64 bounded(__u64 index, __u32 size)
{
	barrier_var(index);
	return index & (size - 1);
}

/* The barrier keeps the address in a register; each use would work it out anew. */
#define AT(array, index)                                   \
	({                                                 \
		typeof(&(array)[0]) at_ = &(array)[index]; \
                                                           \
		barrier_var(at_);                          \
		at_;                                       \
	})
/* The same for an index that has not just been masked. */
#define ENTRY(array, index) \
	AT(array, bounded(index, sizeof(array) / sizeof((array)[0])))

static __always_inline struct mte_xdp_counters *own_counters(void)
{
	__u32 cpu = bpf_get_smp_processor_id();

	return bpf_map_lookup_elem(&counters, &cpu);
}

static __always_inline void count(struct mte_xdp_counter *counter, __u64 bytes)
{
	counter->packets++;
	counter->bytes += bytes;
}

static __always_inline const struct mte_xdp_action *
action_of(const struct mte_xdp_hop *hop)
{
	return ENTRY(hop->actions, mte_xdp_load(hop->copy));
}

static __always_inline bool lladdr_is(const void *at, __u64 word)
{
	union mte_xdp_lladdr lladdr = {};

	((__u32 *)&lladdr)[0] = *(const __u32 *)at;
	((__u16 *)&lladdr)[2] = *(const __u16 *)(at + 4);
	return lladdr.word == word;
}

static __always_inline void lladdr_put(void *at, __u64 word)
{
	union mte_xdp_lladdr lladdr = { .word = word };

	*(__u32 *)at = ((__u32 *)&lladdr)[0];
	*(__u16 *)(at + 4) = ((__u16 *)&lladdr)[2];
}

/* The slot of the port that takes labelled frames from here, or 0. */
__noinline __u32 port_find(__u32 ifindex, __u32 vlan)
{
	__u32 probe, slot;

	for (probe = 0; probe < MTE_XDP_PROBES; probe++) {
		slot = mte_xdp_port_slot(ifindex, vlan, probe);
		if (mte_xdp_load(ENTRY(tables.ports, slot)->key) ==
		    mte_xdp_port_key(ifindex, vlan))
			return slot;
	}
	return 0;
}

/* The link watch may be a second late, so a packet with a choice looks itself. */
static __always_inline bool has_carrier(const struct mte_xdp_port *port)
{
	const void *address = (void *)mte_xdp_load(port->carrier);
	unsigned long state = 0;

	if (may_read_kernel && address)
		bpf_probe_read_kernel(&state, sizeof(state), address);
	return !(state & 1 << MTE_XDP_NO_CARRIER_BIT);
}

/* Pay the gate for @bytes, unless it is shut. */
__noinline int gate_pay(__u32 slot, __u32 bytes)
{
	struct mte_xdp_gate *gate = &ENTRY(tables.ports, slot)->gate;
	__u64 now = bpf_ktime_get_ns();

	if (now < mte_xdp_load(gate->shut_until))
		return false;
	mte_xdp_gate_charge(gate, bytes, now);
	return now >= mte_xdp_load(gate->shut_until);
}

/* Whether this CPU has paid for @len bytes more to pass by the port's queues. */
static __always_inline bool spend_credit(const struct mte_xdp_port *port,
					 struct mte_xdp_port_counters *mine,
					 __u64 len)
{
	__s64 left;

	if (!mte_xdp_load(port->quantum))
		return true;
	left = mine->credit - len - port->overhead;
	if (left < 0)
		return false;
	mine->credit = left;
	return true;
}

/* The same, but it pays if it must. */
static __always_inline bool may_bypass(struct mte_xdp_counters *cpu, __u32 slot,
				       __u32 len)
{
	struct mte_xdp_port_counters *mine = ENTRY(cpu->ports, slot);
	const struct mte_xdp_port *port = ENTRY(tables.ports, slot);
	__u32 quantum = mte_xdp_load(port->quantum);
	bool paid;

	if (spend_credit(port, mine, len))
		return true;
	paid = gate_pay(slot, len + port->overhead + quantum - mine->credit);
	/* What is left would let a short packet overtake this one. */
	mine->credit = paid ? quantum : 0;
	return paid;
}

#endif
