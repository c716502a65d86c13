"""Puts the workflow's own files into the wheel, where `biexnex.resources` looks for them."""

from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SHARED = ("Snakefile", "workflow", "profiles", "scenarios", "notebooks", "manuscript")


class ShareHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # An editable install reads the checkout; a copy made now would only go stale.
        if version != "editable":
            build_data["force_include"] |= {name: f"biexnex/share/{name}" for name in SHARED}
