"""What the priors and the borrowing are worth to each subtrial, in patients."""

import numpy as np

from biexnex.design import worth
from biexnex.support.wording import listing
from biexnex.trial.against_design.designed_trial import Addition, DesignedTrial


def effective_sizes(trial: DesignedTrial) -> Addition:
    method, arms = trial.method, trial.arms
    # A flag may have replaced the design's references.
    references = {f"reference_{role}": tuple(values) for role, values in arms.references.items()}
    scenario = trial.scenario.model_copy(update=references)
    priors = worth.prior_worth(method.model, method.endpoint, scenario)
    borrowed = worth.patients_borrowed(method, arms, trial.analysis.random_key)
    of_effects, of_controls = priors[: len(borrowed)], priors[len(borrowed) :]

    found = Addition()
    for prior, gain in zip(of_effects, borrowed, strict=True):
        for column, heading, patients in (
            ("prior_patients", "Prior", prior.patients[trial.file_order]),
            ("patients_borrowed", "Borrowed", gain.patients[trial.file_order]),
        ):
            if len(borrowed) > 1:
                column, heading = f"{gain.role}_{column}", f"{heading} ({gain.role})"
            found.columns[column] = patients
            found.shown[heading] = [_spelt(value) for value in patients]

    measures = listing(f"the {each.measure} measure for the {each.parameter}" for each in borrowed)
    found.sentences.append(f"These are effective sample sizes, by {measures}.")
    for each in of_controls:
        found.sentences.append(
            f"The prior of the {each.parameter} is worth at most {_spelt(each.patients.max())} "
            f"patients, by the {each.measure} measure."
        )
    found.sentences += [*(worth.MEASURES[each.measure] for each in priors), worth.BORROWED]
    return found


def _spelt(patients: float) -> str:
    return "-" if np.isnan(patients) else f"{patients:z.1f}"
