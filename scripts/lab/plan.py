# SPDX-License-Identifier: GPL-2.0-or-later
"""Everything that a lab's machine needs, as files for machine.sh to run."""

from . import config, document, gtop, isis, static, wire
from .network import Network, Router


def configs(network: Network, *, module: bool) -> dict[Router, config.Config]:
    """Each router's turnout.yaml, once its daemons have accepted it."""
    result = {}
    for router, hops in static.next_hops(network).items():
        lsps = static.lsps(router, hops) if network.lsps == "static" else []
        result[router] = config.build(network, router, lsps, module=module)
        config.check(network, router, result[router])
    return result


def _addresses(router: Router) -> list[str]:
    lines = [
        "link set dev lo up",
        f"address add {router.ipv4}/32 dev lo",
        f"address add {router.ipv6}/128 dev lo nodad",
    ]
    for port in router.ports:
        lines += [
            f"address add {port.ipv4}/24 dev {port.name}",
            f"address add {port.ipv6}/64 dev {port.name} nodad",
            f"link set dev {port.name} up",
        ]
    return lines


def _hosts(network: Network) -> list[str]:
    lines = ["127.0.0.1 localhost", "::1 localhost"]
    for router in network.routers.values():
        lines += [f"{ip} {router.name}" for ip in (router.ipv4, router.ipv6)]
        lines += [
            f"{ip} {port.name}.{router.name}"
            for port in router.ports
            for ip in (port.ipv4, port.ipv6)
        ]
    return lines


def files(network: Network, name: str, *, module: bool) -> dict[str, str]:
    links = network.links
    lists = {
        "hosts": _hosts(network),
        "wire.ip": [
            wire.create(end, f"telab.{name}.{end.router.name}")
            for link in links
            for end in link.ends
        ]
        + [line for link in links for line in wire.light(link, "up")]
        + gtop.management(network, f"telab.{name}"),
        "wire.tc": [line for link in links for line in wire.splice(link)],
    }
    expected = isis.expected_routes(network)
    for router, settings in configs(network, module=module).items():
        home = f"routers/{router.name}"
        lists[f"{home}/turnout.yaml"] = document.dump(settings).splitlines()
        lists[f"{home}/daemons"] = config.daemons(settings)
        lists[f"{home}/router.ip"] = _addresses(router) + gtop.devices(network, router)
        if network.broker:
            lists[f"{home}/lldpd.conf"] = gtop.LLDPD
        lists[f"{home}/reaches"] = [str(expected[router])]
    return {
        path: "".join(f"{line}\n" for line in lines) for path, lines in lists.items()
    }
