# SPDX-License-Identifier: GPL-2.0-or-later
"""LDP in a lab: on every link, for both IP versions."""

from typing import Any

from .network import Router


def section(router: Router) -> dict[str, Any]:
    """Only the loopbacks get labels, as in most backbones."""
    return {
        "interfaces": {port.name: {} for port in router.ports},
        "ipv6-transport-address": router.ipv6,
        "prefer-ipv4": "true",
        "advertise": {"hosts-only": "true"},
    }
