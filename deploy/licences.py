"""Fails unless every dependency may be shipped in a binary under Apache-2.0."""

import json
import re
import subprocess
import sys

ALLOWED = {
    "Apache-2.0",
    "BSD-2-Clause",
    "BSD-3-Clause",
    "BSL-1.0",
    "CC0-1.0",
    "CDLA-Permissive-2.0",
    "ISC",
    "MIT",
    "Unicode-3.0",
    "Unlicense",
    "Zlib",
}


def is_allowed(expression: str) -> bool:
    """Judges an SPDX expression, or Cargo's older form with slashes.

    >>> [is_allowed(e) for e in ("MIT/GPL-3.0", "GPL-3.0 AND ISC OR Zlib", "(MIT OR X) AND ISC")]
    [True, True, True]
    >>> [is_allowed(e) for e in ("", "MIT AND GPL-3.0", "(MIT OR ISC) AND GPL-3.0")]
    [False, False, False]
    """
    if inner := re.search(r"\(([^()]*)\)", expression):
        stand_in = "MIT" if is_allowed(inner[1]) else "refused"
        return is_allowed(expression.replace(inner[0], stand_in))
    choices = re.split(r" OR |/", expression)
    return any(all(part.strip() in ALLOWED for part in each.split(" AND ")) for each in choices)


def main() -> int:
    """Covers every platform's dependencies, and those of the tests."""
    listing = subprocess.check_output(["cargo", "metadata", "-q", "--locked", "--format-version=1"])
    packages = json.loads(listing)["packages"]
    refused = [package for package in packages if not is_allowed(package["license"] or "")]
    for package in refused:
        print(f"{package['name']} is under {package['license']}; replace it", file=sys.stderr)
    print(f"{len(packages) - len(refused)} of {len(packages)} packages have an allowed licence")
    return 1 if refused else 0


if __name__ == "__main__":
    sys.exit(main())
