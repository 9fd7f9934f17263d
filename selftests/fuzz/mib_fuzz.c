// SPDX-License-Identifier: GPL-2.0-or-later
/* The variables of an SNMP walk, in any order. Net-SNMP has parsed the packets. */
#include "fuzz/fuzz.h"
#include "gtop-broker/lldp_mib.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct reader in = reader_of(data, size);
	struct mib_reading reading = {};

	while (in.left) {
		struct mib_variable v = { read_u8(&in) % MIB_TREES };

		for (int i = 0; i < MIB_MAX_INDEX; i++)
			v.index[i] = read_u8(&in) % 16;
		v.number = read_u8(&in);
		v.number <<= read_u8(&in) % 64;
		v.bytes = read_sub(&in, read_u8(&in));
		mib_take(&reading, &v);
	}
	json_decref(record_json(&gtop_inventory_schema, &reading.inventory));
	mib_release(&reading);
	return 0;
}
