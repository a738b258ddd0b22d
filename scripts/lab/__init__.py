# SPDX-License-Identifier: GPL-2.0-only
"""Runs a scenario on the real module and agent, and compares the modes. See docs/guides/lab.md."""
