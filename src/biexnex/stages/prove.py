"""Prove the worst case of one exact design under one model."""

from functools import cache
from pathlib import Path

from biexnex.design.evidence import ExactEvidence
from biexnex.design.proof.prover import Prover
from biexnex.design.proof.thresholds import in_scenarios
from biexnex.simulation.enumeration.fitting import EnumerationSettings
from biexnex.simulation.enumeration.outcomes import Enumeration
from biexnex.store.outcomes import StoredOutcomes
from biexnex.store.plan import read_settings
from biexnex.store.searches import StoredProof, write_search_result


def main(folder: str, output: str) -> None:
    proof = read_settings(StoredProof, Path(folder), Path(output).stem)

    @cache
    def outcomes(key: str) -> Enumeration:
        settings = read_settings(EnumerationSettings, Path(folder), key)
        return Enumeration(settings, StoredOutcomes(Path(folder), key, settings))

    in_nulls = {
        rule: in_scenarios(
            [ExactEvidence(outcomes(n.outcomes), rule, n.rates, n.desirable) for n in proof.nulls],
            proof.calibration,
        )
        for rule in proof.rules
        if proof.nulls and proof.calibration
    }
    write_search_result(Path(output), Prover(proof, outcomes(proof.outcomes)).run(in_nulls))
