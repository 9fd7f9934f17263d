/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Of the programs, the module and the packages. The Makefile reads it too. */
#define TURNOUT_VERSION "0.1.0"
