"""Install what the Node and Go programs need, build them, and run them against a real stack."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

CLIENT = Path(__file__).resolve().parent
ROOT = CLIENT.parent
DEBIAN_GOPATH = Path("/usr/share/gocode")
GO_PACKAGES = [
    "golang-go",
    "golang-google-grpc-dev",
    "golang-google-protobuf-dev",
    "golang-github-golang-protobuf-1-5-dev",
    "protoc-gen-go",
    "protoc-gen-go-grpc",
]


def run(*command: str | Path, cwd: Path = ROOT, **variables: str) -> None:
    print("+", *command, flush=True)
    if status := subprocess.run(command, cwd=cwd, env=os.environ | variables).returncode:
        sys.exit(status)


def install(packages: list[str]) -> None:
    if not shutil.which("apt-get"):
        sys.exit(
            f"This needs Debian's {', '.join(packages)}. docs/clients.md says what to do on other systems."
        )
    as_root = ["env"] if os.geteuid() == 0 else ["sudo", "env"]
    apt = [*as_root, "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    run(*apt, "update")
    run(*apt, "install", "--yes", "--no-install-recommends", *packages)


def is_installed(package: str) -> bool:
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Status}", package]
    return bool(shutil.which(query[0])) and subprocess.run(query, capture_output=True).stdout == b"installed"


def build_node() -> None:
    if not shutil.which("npm"):
        install(["nodejs", "npm"])
    run("npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund", cwd=CLIENT / "node")
    run(sys.executable, "proto/generate.py", "typescript")
    run("npm", "run", "--silent", "build", cwd=CLIENT / "node")


def build_go() -> None:
    if not all(map(is_installed, GO_PACKAGES)):
        install(GO_PACKAGES)
    run(sys.executable, "proto/generate.py", "go")
    # Debian's libraries are in a GOPATH, so the program has to be in one too.
    with tempfile.TemporaryDirectory() as gopath:
        shutil.copytree(CLIENT / "go", Path(gopath, "src/gmfaclient"), ignore=shutil.ignore_patterns("build"))
        # Without cgo, the build needs no C compiler.
        settings = {"GO111MODULE": "off", "CGO_ENABLED": "0", "GOPATH": f"{gopath}:{DEBIAN_GOPATH}"}
        run("go", "build", "-o", "go/build/suggest", "gmfaclient", cwd=CLIENT, **settings)


BUILDERS = {"node": build_node, "go": build_go}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("language", nargs="?", choices=BUILDERS, help="only this one")
    only = parser.parse_args().language
    languages = [only] if only else list(BUILDERS)
    for language in languages:
        BUILDERS[language]()
    run(sys.executable, "-m", "pytest", "tests/client/check_programs.py", "-k", " or ".join(languages))


if __name__ == "__main__":
    main()
