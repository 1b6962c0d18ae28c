"""Puts the stubs of the public API into the wheel and the source archive of gmfa-client."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class StubsHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        # A source archive carries its own copy.
        stubs = root if (root / "gmfa").is_dir() else root.parent / "proto"
        for path in [*stubs.glob("gmfa/*"), *stubs.glob("gmfa/v1/*")]:
            if path.is_file():
                build_data["force_include"][str(path)] = path.relative_to(stubs).as_posix()
