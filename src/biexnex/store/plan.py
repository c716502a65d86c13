"""Everything that a study needs on disk, and what it is called."""

import json
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, Self

from biexnex.engines.routes import is_exact
from biexnex.model.decisions import Decision
from biexnex.simulation.fitting import Method
from biexnex.store.keys import digest, source_digests
from biexnex.store.searches import NullScenario, Search
from biexnex.store.shards import Shard, plan_shards, stored_shards
from biexnex.study import Scenario, Study, TrialStream
from biexnex.support.errors import InputError
from biexnex.support.output import write_text
from biexnex.support.schema import Settings

INDEX = "index.json"
INDEX_FORMAT = 1
MAX_SHARDS = 50_000
# Replicates in a shard by default, and methods in it at most. A PyMC fit takes seconds.
SHARD_SIZES = {"fast": 10_000, "pymc": 20}
METHODS_PER_SHARD = {"fast": 8, "pymc": 1}
EXACT_SHARD_SIZE = 50_000
FEWEST_WITHOUT_LOOKS = 1000
MAX_SHARD_ROWS = 300_000  # replicates times subtrials: bounds the memory of a fit job


class TrialSet(NamedTuple):
    """Every model's fits of the first `replicates` trials of a cohort."""

    stream: TrialStream
    replicates: int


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


def read_settings[T: Settings](kind: type[T], folder: Path, key: str) -> T:
    path = settings_path(folder, key)
    try:
        return kind.model_validate(json.loads(path.read_bytes()))
    except (ValueError, FileNotFoundError):
        advice = "Delete it and the files whose names hold its key, and run again"
        raise InputError(f"{path} is missing or damaged. {advice}") from None


class Plan:
    """`code` holds the digests of the source; by default those of the installed package."""

    def __init__(self, study: Study, folder: Path, code: dict[str, str] | None = None) -> None:
        self.study = study
        self.folder = folder
        self.code = code or source_digests()

    @cached_property
    def method_keys(self) -> dict[str, str]:
        """By model name. Two models that differ only in name have one key."""
        code = self.code[self.study.engine]
        return {m.name: digest(Method.of(self.study, m), code) for m in self.study.models}

    @cached_property
    def methods(self) -> tuple[str, ...]:
        return tuple(sorted(set(self.method_keys.values())))

    def stream_key(self, cohort: TrialStream) -> str:
        return digest(unlabelled(cohort), self.code["generator"])

    def evaluation(self, scenario: Scenario) -> TrialSet:
        return TrialSet(self.study.stream(scenario), self.study.replicates)

    def calibration(self, scenario: Scenario, multiple: float | None = None) -> list[TrialSet]:
        """What sets the threshold for this scenario's arm sizes, or for a multiple of them."""
        study = self.study
        replicates = study.sample_size_replicates if multiple else study.calibration_replicates
        return [
            TrialSet(study.stream(null.scaled(multiple or 1), "calibration"), replicates)
            for null in study.calibration_scenarios.get(scenario.arm_sizes, ())
        ]

    def at_size(self, scenario: Scenario, multiple: float) -> TrialSet:
        return TrialSet(
            self.study.stream(scenario.scaled(multiple)), self.study.sample_size_replicates
        )

    def evaluation_sets(self) -> list[TrialSet]:
        return [self.evaluation(scenario) for scenario in self.study.scenarios]

    def calibration_sets(self) -> list[TrialSet]:
        groups = self.study.calibration_scenarios.values()
        return [trial_set for scenarios in groups for trial_set in self.calibration(scenarios[0])]

    def sample_size_sets(self) -> Iterator[TrialSet]:
        for multiple in self.study.sample_size.multiples if self.study.sample_size else ():
            for scenario in self.study.sample_size_scenarios:
                yield from (self.at_size(scenario, multiple), *self.calibration(scenario, multiple))

    @cached_property
    def without_looks(self) -> Self | None:
        """The same scenarios with no looks, on a tenth of the trials unless fits are cheap."""
        study = self.study
        if not study.looks:
            return None
        share = 1 if is_exact(study.engine, study.outcomes) else 10
        replicates = min(study.replicates, max(study.replicates // share, FEWEST_WITHOUT_LOOKS))
        plain = dict.fromkeys(("calibration", "sample_size", "worst_case"))
        changes = plain | {"looks": (), "replicates": replicates}
        return self.of(study.model_copy(update=changes))

    def of(self, study: Study) -> Self:
        return type(self)(study, self.folder, self.code)

    def search(self, design: Scenario, model: str, multiple: float | None = None) -> Search:
        """For one of the study's `designs`, or for a multiple of its sizes."""
        study = self.study
        replicates = study.sample_size_replicates if multiple else study.calibration_replicates
        is_own = multiple in (None, 1) and replicates == study.calibration_replicates
        section: dict[str, object] = {"scenarios": None, "replicates": replicates}
        section |= {} if is_own else {"over": study.bases[0]}
        return Search(
            seed=study.seed,
            design=design.design().scaled(multiple or 1).unlabelled(),
            method=Method.of(study, study.model(model), "fast"),
            ranges=study.search_range(design),
            replicates=study.worst_case_replicates,
            decision=study.decision if is_own else None,
            calibration=study.calibration and study.calibration.model_copy(update=section),
            nulls=self.nulls(design, model, multiple),
        )

    def nulls(
        self, design: Scenario, model: str, multiple: float | None
    ) -> tuple[NullScenario, ...]:
        return tuple(
            NullScenario(
                cohort=self.stream_key(cohort),
                method=self.method_keys[model],
                desirable=self.study.desirable(cohort.scenario),
            )
            for cohort, _ in self.calibration(design, multiple)
        )

    def search_path(self, search: Search) -> Path:
        code = [self.code[part] for part in ("generator", "fast", "decisions", "search")]
        return self.folder / "searches" / f"{digest(search, code)}.json"

    @cached_property
    def searches(self) -> dict[Path, tuple[Scenario, str, float | None]]:
        """By the path of its result, the arguments of each `search`."""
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
        return {self.search_path(self.search(*each)): each for each in reversed(wanted)}

    @cached_property
    def trial_sets(self) -> dict[str, list[TrialSet]]:
        """By cohort key. The sample-size grid shares the cohorts of the design's own size."""
        needs: dict[str, list[TrialSet]] = {}
        for trial_set in (
            *self.evaluation_sets(),
            *self.calibration_sets(),
            *self.sample_size_sets(),
        ):
            needs.setdefault(self.stream_key(trial_set.stream), []).append(trial_set)
        return needs

    def largest_sets(self) -> list[TrialSet]:
        return [
            max(needs, key=lambda trial_set: trial_set.replicates)
            for needs in self.trial_sets.values()
        ]

    def check_size(self) -> None:
        count = sum(n.replicates // self._shard_size(n.stream) for n in self.largest_sets())
        if count > MAX_SHARDS:
            raise InputError(
                f"study {self.study.name!r} would have {count:,} shards, and the limit is "
                f"{MAX_SHARDS:,}: raise shard_size, or ask for fewer replicates"
            )

    @cached_property
    def shards(self) -> dict[str, list[Shard]]:
        """By cohort key, those on disk and those to make."""
        return {
            key: plan_shards(
                stored_shards(self.folder, key),
                key,
                self.study.engine,
                self.methods,
                {trial_set.replicates for trial_set in needs},
                self._shard_size(needs[0].stream),
                METHODS_PER_SHARD[self.study.engine],
            )
            for key, needs in self.trial_sets.items()
        }

    def fit_files(self, *needs: TrialSet) -> list[str]:
        shards = (
            shard
            for trial_set in needs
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
        decision_settings = self.decision_settings(scenario)
        key = digest(decision_settings, self.code["decisions"])
        return self.folder / "decisions" / decision_settings.cohort / f"{key}.parquet"

    def save(self) -> None:
        """Write what each key stands for: a job reads its own settings, never the study file."""
        study = self.study
        settings: dict[str, Settings] = {
            **{key: unlabelled(needs[0].stream) for key, needs in self.trial_sets.items()},
            **{self.method_keys[model.name]: Method.of(study, model) for model in study.models},
            **{self.decisions_path(s).stem: self.decision_settings(s) for s in study.scenarios},
            **{path.stem: self.search(*arguments) for path, arguments in self.searches.items()},
        }
        if plain := self.without_looks:
            settings |= {plain.method_keys[m.name]: Method.of(plain.study, m) for m in study.models}
        for key, value in settings.items():
            _update(settings_path(self.folder, key), value.model_dump(mode="json"))
        cohorts = {
            key: {"scenario": c.scenario.name, "purpose": c.purpose, "arms": c.scenario.arm_sizes}
            for key, ((c, _), *_) in self.trial_sets.items()
        }
        index: dict = {"code": self.code, "models": self.method_keys, "cohorts": cohorts}
        index["models_without_looks"] = plain.method_keys if plain else {}
        index["searches"] = sorted(path.stem for path in self.searches)
        _update(self.folder / INDEX, {"format_version": INDEX_FORMAT, **index})

    def _shard_size(self, cohort: TrialStream) -> int:
        study = self.study
        is_cheap = is_exact(study.engine, study.outcomes)
        wanted = study.shard_size or (EXACT_SHARD_SIZE if is_cheap else SHARD_SIZES[study.engine])
        return min(wanted, MAX_SHARD_ROWS // len(cohort.scenario.subtrials))


def unlabelled(cohort: TrialStream) -> TrialStream:
    return cohort.model_copy(update={"scenario": cohort.scenario.unlabelled()})


def _update(path: Path, content: dict) -> None:
    text = json.dumps(content, indent=1, ensure_ascii=False) + "\n"
    if not path.is_file() or path.read_bytes() != text.encode():
        write_text(path, text)
