"""Apply the rules to every model's fits of one scenario."""

from collections.abc import Iterator
from pathlib import Path

from numpy.typing import NDArray

from biexnex.model.rules import Rule, rules_of
from biexnex.simulation.fitting import Method
from biexnex.store.files import read_fits, write_decisions
from biexnex.store.plan import DecisionSettings, read_settings


def main(folder: str, output: str) -> None:
    settings = read_settings(DecisionSettings, Path(folder), Path(output).stem)
    write_decisions(Path(output), _decide(Path(folder), settings))


def _decide(folder: Path, settings: DecisionSettings) -> Iterator[tuple[str, dict[Rule, NDArray]]]:
    for key in settings.methods:
        method = read_settings(Method, folder, key)
        fits = read_fits(
            folder,
            settings.cohort,
            key,
            settings.replicates,
            method.decisive_columns,
        )
        rules = rules_of(method.endpoint.outcomes, settings.decision)
        yield key, {rule: rule.go(fits, settings.decision) for rule in rules}
