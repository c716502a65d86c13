"""Apply the rules to every model's fits of one scenario."""

from collections.abc import Iterator
from pathlib import Path

from numpy.typing import NDArray

from biexnex.model.decisions import Rule, go, rules_of
from biexnex.simulation.fitting import Method
from biexnex.simulation.store.files import read_fits, write_decisions
from biexnex.simulation.store.plan import Judgement, read_settings
from biexnex.stages import run_stage


def main(folder: str, output: str) -> None:
    judgement = read_settings(Judgement, Path(folder), Path(output).stem)
    write_decisions(Path(output), _decide(Path(folder), judgement))


def _decide(folder: Path, judgement: Judgement) -> Iterator[tuple[str, dict[Rule, NDArray]]]:
    for key in judgement.methods:
        method = read_settings(Method, folder, key)
        fits = read_fits(
            folder, judgement.cohort, key, judgement.replicates, method.decisive_columns
        )
        rules = rules_of(method.endpoint.outcomes)
        yield key, {rule: go(fits, judgement.decision, rule) for rule in rules}


if __name__ == "__main__":
    run_stage(main)
