# SPDX-License-Identifier: GPL-2.0-only
"""What forwarding costs. docs/performance.md gives the method."""
