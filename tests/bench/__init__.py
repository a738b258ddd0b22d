# SPDX-License-Identifier: GPL-2.0-only
"""What forwarding costs. docs/reference/performance.md gives the method."""
