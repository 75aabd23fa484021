"""Follows a page of the manual in an empty folder, with an installed rtps-sim and a real shell.

Each line of an `sh` block is typed into the shell, and each `spice NAME` block is saved under that name.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

SHELLS = {
    "sh": ["sh", "-c"],
    "pwsh": ["pwsh", "-NoProfile", "-Command"],
    "powershell": ["powershell", "-NoProfile", "-Command"],
}


def type_into(shell: str, line: str, folder: Path, environment: dict[str, str]) -> int:
    # cmd.exe has its own rules for quotes, so it must get the line as it is.
    command = line if shell == "cmd" else [*SHELLS[shell], line]
    done = subprocess.run(
        command, shell=shell == "cmd", cwd=folder, env=environment, stdout=subprocess.DEVNULL, check=False
    )
    return done.returncode


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path)
    parser.add_argument("bin", type=Path, help="the folder that holds the command rtps-sim")
    parser.add_argument("--shell", choices=[*SHELLS, "cmd"], default="cmd" if os.name == "nt" else "sh")
    arguments = parser.parse_args()
    environment = os.environ | {"PATH": f"{arguments.bin.resolve()}{os.pathsep}{os.environ['PATH']}"}
    commands = 0
    with tempfile.TemporaryDirectory() as scratch:
        for block in arguments.page.read_text(encoding="utf-8").split("```")[1::2]:
            marker, content = block.split("\n", 1)
            if marker.startswith("spice "):
                Path(scratch, marker.removeprefix("spice ")).write_text(content, encoding="utf-8")
            for line in content.splitlines() if marker == "sh" else []:
                print(line, flush=True)
                if status := type_into(arguments.shell, line, Path(scratch), environment):
                    sys.exit(f"That command exited with {status}.")
                commands += 1
    if not commands:
        sys.exit(f"{arguments.page} has no command to run.")


if __name__ == "__main__":
    main()
