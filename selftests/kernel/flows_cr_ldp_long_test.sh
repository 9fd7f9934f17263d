#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# All that flows do over RSVP-TE, they do over CR-LDP.
#
# needs: bench/play

SIGNALLING=cr-ldp exec bash "${0%/*}/flows_long_test.sh" "$@"
