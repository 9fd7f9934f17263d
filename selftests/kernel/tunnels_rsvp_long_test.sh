#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# All that tunnels do over CR-LDP, they do over RSVP-TE.

SIGNALLING=rsvp-te exec bash "${0%/*}/tunnels_long_test.sh" "$@"
