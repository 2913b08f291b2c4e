"""What `make` installs with: uv, which is many times as fast as pip, or pip where uv fails or does not suit.

It runs before anything is installed, so it uses the standard library alone.
"""

import json
import os
import subprocess
import sys
from importlib.util import find_spec
from typing import Any

PIP = [sys.executable, "-m", "pip"]
PINNED = ["install", "--quiet", "--constraint", "constraints.txt"]
# Like pip, look in every index that the user has set: a pinned version may be in only one of them.
AS_PIP = {"UV_INDEX_STRATEGY": "unsafe-best-match"}
# Only pip's own parser knows which of its files, their sections and its variables wins. `pip config list` names all.
ASK = """import json
from pip._internal.commands import create_command
print(json.dumps(vars(create_command("install").parse_args([])[0]), default=str))"""


def settings() -> dict[str, Any]:
    """The options with which `pip install` would run, or none if this pip does not tell."""
    asked = subprocess.run([sys.executable, "-c", ASK], capture_output=True, text=True)
    return {} if asked.returncode else dict(json.loads(asked.stdout.splitlines()[-1]))


def environment(options: dict[str, Any] | None = None) -> dict[str, str]:
    """uv does not read pip's settings, so they are handed over. What the user has set for uv itself stays."""
    options = options or settings()
    handed = {
        "UV_DEFAULT_INDEX": options.get("index_url"),
        "UV_INDEX": " ".join(options.get("extra_index_urls", [])),
        "UV_FIND_LINKS": ",".join(map(os.path.expanduser, options.get("find_links", []))),
        "UV_INSECURE_HOST": " ".join(options.get("trusted_hosts", [])),
        "SSL_CERT_FILE": options.get("cert"),
    }
    return AS_PIP | {name: value for name, value in handed.items() if value} | dict(os.environ)


def main(wanted: list[str]) -> int:
    options = settings()
    # With no index or through pip's own proxy, uv would reach for a network that the user has ruled out.
    suits_uv = options and not (options["no_index"] or options["proxy"])
    if suits_uv and (find_spec("uv") or not subprocess.run([*PIP, *PINNED, "uv"]).returncode):
        command = [sys.executable, "-m", "uv", "pip", *PINNED, "--compile-bytecode", "--python", sys.executable]
        if not subprocess.run([*command, *wanted], env=environment(options)).returncode:
            return 0
    return subprocess.run([*PIP, *PINNED, *wanted]).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
