# SPDX-License-Identifier: GPL-2.0-only
"""Earlier releases, which scripts/test-upgrade.sh builds."""

import os
from pathlib import Path

from .case import Skip

RELEASES = ("0.1.0", "0.2.0")


def released(release: str, name: str = "") -> Path:
    """A file of that release's tree."""
    if "MANETFWD_RELEASES" not in os.environ:
        raise Skip("run make test STAGES=upgrade")
    return Path(os.environ["MANETFWD_RELEASES"], release, name)
