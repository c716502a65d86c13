"""Apply the rules to every model's fits of one scenario."""

from collections.abc import Iterator
from pathlib import Path

from numpy.typing import NDArray

from biexnex.model.decisions import Rule, go, rules_of
from biexnex.simulation.fitting import Method
from biexnex.stages import run_stage
from biexnex.store.files import read_fits, write_decisions
from biexnex.store.plan import DecisionSettings, read_settings


def main(folder: str, output: str) -> None:
    decision_settings = read_settings(DecisionSettings, Path(folder), Path(output).stem)
    write_decisions(Path(output), _decide(Path(folder), decision_settings))


def _decide(
    folder: Path, decision_settings: DecisionSettings
) -> Iterator[tuple[str, dict[Rule, NDArray]]]:
    for key in decision_settings.methods:
        method = read_settings(Method, folder, key)
        fits = read_fits(
            folder,
            decision_settings.cohort,
            key,
            decision_settings.replicates,
            method.decisive_columns,
        )
        rules = rules_of(method.endpoint.outcomes)
        yield key, {rule: go(fits, decision_settings.decision, rule) for rule in rules}


if __name__ == "__main__":
    run_stage(main)
