"""What `make` installs with: uv, which is many times as fast as pip, or pip where uv fails.

It runs before anything is installed, so it uses the standard library alone.
"""

import ast
import os
import subprocess
import sys
from importlib.util import find_spec

PIP = [sys.executable, "-m", "pip"]
PINNED = ["install", "--quiet", "--constraint", "constraints.txt"]
# uv does not read pip's settings, so a mirror and its certificate are handed over.
HANDED = {"index-url": "UV_DEFAULT_INDEX", "extra-index-url": "UV_INDEX", "cert": "SSL_CERT_FILE"}
# Like pip, look in every index that the user has set: a pinned version may be in only one of them.
AS_PIP = {"UV_INDEX_STRATEGY": "unsafe-best-match"}


def environment() -> dict[str, str]:
    listed = subprocess.run([*PIP, "config", "list"], capture_output=True, text=True).stdout
    pairs = (line.split("=", 1) for line in listed.splitlines() if "=" in line)
    settings = {key.rpartition(".")[2]: ast.literal_eval(value) for key, value in sorted(pairs, reverse=True)}
    return AS_PIP | {HANDED[name]: value for name, value in settings.items() if name in HANDED} | dict(os.environ)


def main(wanted: list[str]) -> int:
    if find_spec("uv") or not subprocess.run([*PIP, *PINNED, "uv"]).returncode:
        command = [sys.executable, "-m", "uv", "pip", *PINNED, "--compile-bytecode", "--python", sys.executable]
        if not subprocess.run([*command, *wanted], env=environment()).returncode:
            return 0
    return subprocess.run([*PIP, *PINNED, *wanted]).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
