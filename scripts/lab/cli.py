# SPDX-License-Identifier: GPL-2.0-or-later
"""Run a network of Turnout routers in namespaces."""

import argparse
import os
import re
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from . import LabError, document, labfile
from .network import MAX_NAME
from .running import Lab
from .text import table

Arguments = argparse.Namespace

TIMED_OUT = 124


def _say(message: str) -> None:
    print(f"telab: {message}", file=sys.stderr)


def _up(args: Arguments) -> None:
    stem = re.sub("[^A-Za-z0-9]+", "-", args.file.stem).strip("-")
    name = args.name or stem[:MAX_NAME] or "lab"
    options = ["--kernel", args.kernel] if args.kernel else []
    options += ["--icount=sleep"] * args.icount
    Lab.up(args.file, name, None if args.native else options, _say)
    _say(f"{name} is up")


def _down(args: Arguments) -> None:
    Lab.find(args.name).down()


def _status(args: Arguments) -> None:
    lab = Lab.find(args.name)
    dead = lab.dead_daemons()
    routers = [["ROUTER", "IPV4", "IPV6", "DAEMONS"]]
    for name, router in lab.network.routers.items():
        died = ", ".join(f"{daemon} died" for at, daemon in dead if at == name)
        routers.append([name, router.ipv4, router.ipv6, died or "running"])
    links = [["ROUTER", "PORT", "IPV4"] * 2 + ["STATE"]]
    for link, state in lab.link_states().items():
        ends = [(end.router.name, end.name, end.ipv4) for end in link.ends]
        links.append([*ends[0], *ends[1], str(state)])
    where = "in a VM" if lab.machine.vm else "native"
    print(f"{lab.name}: {lab.network}, {where}")
    print(f"\n{table(routers)}\n\n{table(links)}")
    if dead:
        raise LabError("a daemon has died; its log is in /run/turnout there")


def _become(args: Arguments, words: list[str], *, tty: bool) -> None:
    command = Lab.find(args.name).command(args.router, *words, tty=tty)
    os.execvp(command[0], command)


def _shell(args: Arguments) -> None:
    prompt = f"PS1={args.router}# "
    _become(args, ["env", prompt, "bash", "--norc"], tty=sys.stdin.isatty())


def _exec(args: Arguments) -> None:
    if not args.words:
        raise LabError("usage: telab exec ROUTER -- COMMAND")
    _become(args, args.words, tty=False)


def _cut(args: Arguments) -> None:
    lab = Lab.find(args.name)
    lab.cut(lab.ports(args.router, args.towards), silent=args.silent)


def _mend(args: Arguments) -> None:
    lab = Lab.find(args.name)
    lab.mend(lab.ports(args.router, args.towards))


def _capture(args: Arguments) -> None:
    lab = Lab.find(args.name)
    port, *others = lab.ports(args.router, args.towards)
    if others:
        names = ", ".join(p.name for p in (port, *others))
        raise LabError(f"several links lead to {args.towards}; choose: {names}")
    command = lab.command(
        args.router,
        *("timeout", "--foreground", str(args.seconds)),
        *("tcpdump", "--immediate-mode", "-U", "-Z", "root", "-w", "-"),
        *("-i", port.name, "-c", str(args.count), "--", args.filter),
    )
    with args.file.open("wb") as file:
        status = subprocess.call(command, stdin=subprocess.DEVNULL, stdout=file)
    if status not in (0, TIMED_OUT):
        raise LabError("the capture failed")


# The commands below load NetworkX, which the others need not wait for.


def _check(args: Arguments) -> None:
    from . import plan

    network = labfile.load(args.file)
    configs = plan.configs(network, module=True)
    if args.router:
        print(document.dump(configs[network.router(args.router)]), end="")
    else:
        print(network)


def _import(args: Arguments) -> None:
    from . import importer

    sys.stdout.buffer.write(importer.convert(args.file).encode())


def _positive(text: str) -> int:
    if not re.fullmatch("[1-9][0-9]{0,8}", text):
        raise argparse.ArgumentTypeError("expected a whole number above 0")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="telab", description=__doc__)
    about_name = "the lab's name, if several are up (default: $TELAB_NAME)"
    parser.add_argument(
        "-n", "--name", default=os.environ.get("TELAB_NAME"), help=about_name
    )
    commands = parser.add_subparsers(metavar="COMMAND", required=True)

    def command(
        run: Callable[[Arguments], None], about: str, *positionals: str
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(run.__name__[1:], help=about, description=about)
        sub.set_defaults(run=run)
        sub.add_argument("-n", "--name", default=argparse.SUPPRESS, help=about_name)
        for name in positionals:
            sub.add_argument(
                name,
                type=Path if name == "file" else str,
                metavar="PORT|NEIGHBOUR" if name == "towards" else name.upper(),
            )
        return sub

    where = command(_up, "bring a lab up", "file").add_mutually_exclusive_group()
    where.add_argument("--native", action="store_true", help="boot no VM")
    where.add_argument("--kernel", help="the VM's kernel, as for scripts/vm")
    where.add_argument(
        "--icount", action="store_true", help="one emulated CPU that keeps exact time"
    )
    command(_down, "end a lab")
    command(_status, "list routers and links")
    command(_shell, "open a shell on a router", "router")
    sub = command(_exec, "run a command on a router", "router")
    sub.add_argument("words", nargs=argparse.REMAINDER, metavar="-- COMMAND")
    sub = command(_cut, "cut a link", "router", "towards")
    sub.add_argument("--silent", action="store_true", help="keep the carrier")
    command(_mend, "mend a link", "router", "towards")
    sub = command(_capture, "write a pcap file", "router", "towards", "file")
    sub.add_argument("--seconds", type=_positive, default=10, help="default: 10")
    sub.add_argument(
        "--count", type=_positive, default=10000, help="frames; default: 10000"
    )
    sub.add_argument("--filter", default="", help="as for tcpdump")
    sub = command(_check, "check a lab file", "file")
    sub.add_argument(
        "router", nargs="?", metavar="ROUTER", help="print its turnout.yaml"
    )
    command(_import, "turn a map (GraphML, GML, JSON, SNDlib) into a lab file", "file")
    return parser


def main() -> int:
    args = _parser().parse_args()
    args.run(args)
    return 0
