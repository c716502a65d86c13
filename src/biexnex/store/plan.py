"""Everything that a study needs on disk, and what it is called."""

import json
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from biexnex.design.search.settings import search_of, tabulated_trials
from biexnex.model.decisions import Decision
from biexnex.simulation.enumeration.fitting import EnumerationSettings
from biexnex.simulation.enumeration.fitting import Shard as OutcomeShard
from biexnex.simulation.enumeration.source import true_rates
from biexnex.simulation.fitting import Method
from biexnex.simulation.trial_sets import TrialSet, TrialSets
from biexnex.store.keys import digest, source_digests
from biexnex.store.shards import Shard, plan_shards, stored_shards
from biexnex.study import Scenario, Study, TrialStream
from biexnex.study.choosing import without_borrowing
from biexnex.support.errors import InputError
from biexnex.support.schema import Settings

INDEX = "index.json"
WORST_SCENARIOS = "worst_case.yaml"
MAX_SHARDS = 50_000
# Replicates in a shard by default, and methods in it at most. A PyMC fit takes seconds.
SHARD_SIZES = {"fast": 10_000, "pymc": 20}
METHODS_PER_SHARD = {"fast": 8, "pymc": 1}
UNSAMPLED_SHARD_SIZE = 50_000
MAX_SHARD_ROWS = 300_000  # replicates times subtrials: bounds the memory of a fit job

type SearchArguments = tuple[Scenario, str, float | None]  # a design, a model, a multiple of sizes


class DecisionSettings(Settings):
    """All that one scenario's decisions depend on."""

    cohort: str
    methods: tuple[str, ...]
    replicates: int
    decision: Decision


def results_folder(study: Study) -> Path:
    return Path("results") / study.name


def settings_path(folder: Path, key: str) -> Path:
    return folder / "settings" / f"{key}.json"


def outcomes_path(folder: Path, key: str, shard: OutcomeShard) -> Path:
    name = f"{shard.start + 1}-{shard.stop}.stage{shard.stage + 1}.parquet"
    return folder / "outcomes" / key / name


def read_settings[T: Settings](kind: type[T], folder: Path, key: str) -> T:
    path = settings_path(folder, key)
    try:
        return kind.model_validate(json.loads(path.read_bytes()))
    except (ValueError, FileNotFoundError):
        advice = "Delete it and the files whose names hold its key, and run again"
        raise InputError(f"{path} is missing or damaged. {advice}") from None


class Plan(TrialSets):
    """`code` holds the digests of the source; by default those of the installed package."""

    def __init__(self, study: Study, folder: Path, code: dict[str, str] | None = None) -> None:
        super().__init__(study)
        self.folder = folder
        self.code = code or source_digests()

    def of(self, study: Study) -> Self:
        """The same kind of plan, for a variant of the study."""
        return type(self)(study, self.folder, self.code)

    def key(self, settings: Settings, *sources: str) -> str:
        """The name of what these settings and these parts of the source make."""
        return digest(settings, *map(self.code.get, sources))

    @cached_property
    def method_keys(self) -> dict[str, str]:
        """By model name. Two models that differ only in name have one key."""
        study = self.study
        return {each.name: self.key(Method.of(study, each), study.engine) for each in study.models}

    @cached_property
    def methods(self) -> tuple[str, ...]:
        return tuple(sorted(set(self.method_keys.values())))

    def stream_key(self, stream: TrialStream) -> str:
        return self.key(stream.unlabelled(), "generator")

    def enumeration_key(self, settings: EnumerationSettings) -> str:
        return self.key(settings, "fast", "enumeration")

    @cached_property
    def without_looks(self) -> Self | None:
        """What is simulated to compare with the looks."""
        is_simulated = self.study.looks and not self.study.exact
        return self.of(self.study_without_looks()) if is_simulated else None

    @cached_property
    def without_borrowing(self) -> tuple[Self, ...]:
        """What the one design is compared with. They differ only in their searches."""
        plans = tuple(map(self.of, without_borrowing(self.study)))
        for plan in plans:
            plan.enumerations = self._enumerations_of(plan.study)
            if {*plan.methods} <= {*self.methods}:  # so that no trial is fitted twice
                plan.shards = self.shards
        return plans

    @cached_property
    def without_accrual(self) -> Self | None:
        return self.of(self.study_without_accrual()) if self.study.accrual else None

    @property
    def comparisons(self) -> dict[str, Self]:
        """The other designs that are simulated, by their entry in the index."""
        plans = {"models_without_looks": self.without_looks}
        plans["models_without_accrual"] = self.without_accrual
        return {entry: plan for entry, plan in plans.items() if plan}

    @cached_property
    def enumerations(self) -> dict[str, EnumerationSettings]:
        """By key, those of an exact study, and of its scenarios without the looks."""
        plain = [self.study_without_looks()] if self.study.looks else []
        return self._enumerations_of(self.study, *plain)

    def _enumerations_of(self, *studies: Study) -> dict[str, EnumerationSettings]:
        every = (
            EnumerationSettings.of(design, Method.of(study, model))
            for study in studies
            for design in TrialSets(study).enumerated_designs()
            for model in study.models
        )
        return {self.enumeration_key(settings): settings for settings in every}

    def outcome_files(self, *keys: str) -> list[str]:
        """Of these enumerations, or of all."""
        return [
            str(outcomes_path(self.folder, key, shard))
            for key in dict.fromkeys(keys or self.enumerations)
            for shard in self.enumerations[key].shards()
        ]

    def rate_files(self, *sets: TrialSet) -> list[str]:
        """What the rates of these sets of trials come from."""
        return self.outcome_files() if self.study.exact else self.fit_files(*sets)

    def files_without_looks(self) -> list[str]:
        plain = self.without_looks
        return plain.fit_files(*plain.evaluation_sets()) if plain else self.outcome_files()

    def search_files(self, design: Scenario, model: str, multiple: float | None) -> list[str]:
        """What a search or a proof reads."""
        if self.study.exact:
            proof = self.search_settings(design, model, multiple)
            return self.outcome_files(*(each["outcomes"] for each in (proof, *proof["nulls"])))
        tabulated = tabulated_trials(self, search_of(self.study, design, model, multiple), design)
        return self.fit_files(*self.calibration(design, multiple), *tabulated)

    def search_settings(
        self, design: Scenario, model: str, multiple: float | None
    ) -> dict[str, Any]:
        """All that a search or a proof depends on, with the keys of the stored fits it reads."""
        study, search = self.study, search_of(self.study, design, model, multiple)
        settings = search.model_dump(mode="json")

        def outcomes(scenario: Scenario) -> dict[str, Any]:
            return {
                "outcomes": self.enumeration_key(EnumerationSettings.of(scenario, search.method))
            }

        def fits(stream: TrialStream) -> dict[str, Any]:
            return {"cohort": self.stream_key(stream), "method": self.method_keys[model]}

        if study.exact:  # no seed and no number of replicates changes a proof
            settings |= {"seed": 0, "replicates": 0, **outcomes(search.design)}
            if search.calibration:
                settings["calibration"]["replicates"] = None
        settings["nulls"] = []
        for stream, _ in self.calibration(design, multiple):
            null = stream.scenario
            read = outcomes(null) | {"rates": true_rates(null)} if study.exact else fits(stream)
            settings["nulls"].append(read | {"desirable": study.desirable(null)})
        if tabulated := tabulated_trials(self, search, design):
            settings["scenario_trials"] = [fits(each) | {"replicates": n} for each, n in tabulated]
        return settings

    def search_path(self, settings: dict[str, Any]) -> Path:
        sources = ["generator", "fast", "decisions", "search"]
        if self.study.exact:
            sources.append("proof")
        key = digest(settings, [self.code.get(each) for each in sources])
        return self.folder / "searches" / f"{key}.json"

    @cached_property
    def searches(self) -> dict[Path, SearchArguments]:
        """By the path of their results."""
        study = self.study
        designs = study.design_scenarios if study.worst_case else {}
        sized = {s.arm_sizes for s in study.sample_size_scenarios} & designs.keys()
        multiples = study.sample_size.multiples if study.sample_size else ()
        wanted = [
            (design, model.name, multiple)
            for sizes, design in designs.items()
            for multiple in (None, *(multiples if sizes in sized else ()))
            for model in study.models
        ]
        return {self.search_path(self.search_settings(*each)): each for each in reversed(wanted)}

    def owner_of(self, search: Path) -> Self:
        """The plan that has this search: the study's own, or one of those without borrowing."""
        return next(plan for plan in (self, *self.without_borrowing) if search in plan.searches)

    @cached_property
    def trial_sets(self) -> dict[str, list[TrialSet]]:
        """By the key of their stream."""
        return {self.stream_key(stream): sets for stream, sets in self.by_stream.items()}

    def check_size(self) -> None:
        count = sum(n.replicates // self._shard_size(n.stream) for n in self.largest_sets())
        if count > MAX_SHARDS:
            raise InputError(
                f"study {self.study.name!r} would have {count:,} shards, and the limit is "
                f"{MAX_SHARDS:,}: raise shard_size, or ask for fewer replicates"
            )

    @cached_property
    def shards(self) -> dict[str, list[Shard]]:
        """By the key of their stream, those on disk and those to make."""
        return {
            key: plan_shards(
                stored_shards(self.folder, key),
                key,
                self.study.engine,
                self.methods,
                {trial_set.replicates for trial_set in sets},
                self._shard_size(sets[0].stream),
                METHODS_PER_SHARD[self.study.engine],
            )
            for key, sets in self.trial_sets.items()
        }

    def fit_files(self, *sets: TrialSet) -> list[str]:
        shards = (
            shard
            for trial_set in sets
            for shard in self.shards[self.stream_key(trial_set.stream)]
            if shard.first <= trial_set.replicates
        )
        return [str(shard.fit_path(self.folder)) for shard in dict.fromkeys(shards)]

    def decision_settings(self, scenario: Scenario) -> DecisionSettings:
        return DecisionSettings(
            cohort=self.stream_key(self.study.stream(scenario)),
            methods=self.methods,
            replicates=self.study.replicates,
            decision=self.study.decision,
        )

    def decisions_path(self, scenario: Scenario) -> Path:
        settings = self.decision_settings(scenario)
        key = self.key(settings, "decisions")
        return self.folder / "decisions" / settings.cohort / f"{key}.parquet"

    @cached_property
    def settings(self) -> dict[str, Settings | dict[str, Any]]:
        """What each key stands for."""
        found: dict[str, Settings | dict[str, Any]] = {}
        for key, sets in self.trial_sets.items():
            found[key] = sets[0].stream.unlabelled()
        for scenario in self.study.scenarios:
            found[self.decisions_path(scenario).stem] = self.decision_settings(scenario)
        for plan in (self, *self.without_borrowing, *self.comparisons.values()):
            for model in plan.study.models:
                found[plan.method_keys[model.name]] = Method.of(plan.study, model)
            for path, arguments in plan.searches.items():
                found[path.stem] = plan.search_settings(*arguments)
            found |= plan.enumerations
        return found

    def _shard_size(self, stream: TrialStream) -> int:
        study = self.study
        usual = SHARD_SIZES[study.engine] if self.is_sampled else UNSAMPLED_SHARD_SIZE
        wanted = study.shard_size or usual
        return min(wanted, MAX_SHARD_ROWS // len(stream.scenario.subtrials))
