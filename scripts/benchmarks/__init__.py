# SPDX-License-Identifier: GPL-2.0-or-later
"""Each module here is a benchmark: a docstring, and run(report: Report)."""
