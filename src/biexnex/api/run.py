"""A whole study: read from the folder of a run, or evaluated in memory."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from biexnex.api.study import load_study
from biexnex.design.choice.recorded import Choice
from biexnex.design.design import EvaluatedDesign
from biexnex.engines.contract import EngineName
from biexnex.figures.catalogue import figures_of
from biexnex.simulation.fitting import sample_replicate
from biexnex.simulation.frames import fits_frame, replicate_numbers, trials_frame
from biexnex.simulation.schedules import TrialBatch, schedule_of
from biexnex.store.in_memory import InMemoryResults
from biexnex.store.results import Results
from biexnex.store.stored import StoredResults
from biexnex.study import Study
from biexnex.study.notes import study_notes
from biexnex.study.validation import unknown_name
from biexnex.support.errors import InputError
from biexnex.trial.design_file import DesignFile

if TYPE_CHECKING:
    import xarray as xr

    from biexnex.figures.draw import Figure

type Replicates = int | Iterable[int] | None


def open_run(folder: str | os.PathLike[str]) -> "Run":
    """The run in a folder such as `results/paper`, whichever version of biexnex made it."""
    return Run(StoredResults(Path(folder).expanduser()))


def evaluate(
    study: str | os.PathLike[str] | Mapping[str, Any] | Study | DesignFile,
    scenarios: Sequence[Mapping[str, Any]] | None = None,
) -> "Run":
    """A study's tables and figures in memory, each worked out when first asked for, and kept.

    `study` is a study file, a mapping with its keys, or what `load_study` gives. It may also be a
    design.yaml or a run's `design`, which `scenarios` evaluates under other true effects.
    """
    if design := DesignFile.among(study):
        study = design.study(scenarios)
    elif scenarios is not None:
        raise InputError("`scenarios` is for a design.yaml; a study lists its own")
    assert not isinstance(study, DesignFile)
    loaded = study if isinstance(study, Study) else load_study(study)
    for note in study_notes(loaded):
        warnings.warn(note, stacklevel=2)
    return Run(InMemoryResults(loaded))


class Run:
    """`study` is as `load_study` gives it. `replicates` is a count, or their numbers from 1."""

    def __init__(self, results: Results) -> None:
        self._results, self.folder, self.study = results, results.folder, results.study

    def __repr__(self) -> str:
        return f"<run of the study {self.study.name!r}>"

    @property
    def tables(self) -> list[str]:
        return self._results.table_names

    @property
    def designs(self) -> list[EvaluatedDesign]:
        """Those that `analyse` applies. Each prints its rule, and where its error holds."""
        return self._results.designs()

    @property
    def choice(self) -> Choice:
        """The one `design`, or None; the `reason`; and the `comparison` with no borrowing."""
        return self._results.choice

    @property
    def design(self) -> DesignFile:
        """What design.yaml holds: `write` it, or pass it to `analyse` or `evaluate`."""
        return self._results.design_file

    @property
    def figures(self) -> list[str]:
        return [spec.name for spec in figures_of(self.study)]

    def table(self, name: str) -> pd.DataFrame:
        """One of `tables`, with every name as the study gave it."""
        self._check_name(name, self.tables, "table")
        return self._results.table(name)

    def trials(self, scenario: str, replicates: Replicates = None) -> pd.DataFrame:
        """The trials, with the columns of `simulate`."""
        found, numbers = self.study.scenario(str(scenario)), self._numbers(replicates)
        final = self._results.arms(found.name, numbers)
        batch = TrialBatch([self.study.stream(found)], numbers, final=final)
        return trials_frame(found, numbers, schedule_of(self.study).stages(batch))

    def fits(
        self, scenario: str, model: str | None = None, replicates: Replicates = None
    ) -> pd.DataFrame:
        """The fits of one model or of all, with the columns of `decide`."""
        found, numbers, tables = self.study.scenario(str(scenario)), self._numbers(replicates), []
        for chosen in self.study.models if model is None else [self.study.model(model)]:
            fits = self._results.fits(found.name, chosen.name, numbers)
            wide = {"f": np.float64, "i": np.int64, "b": np.bool_}
            fits = {name: values.astype(wide[values.dtype.kind]) for name, values in fits.items()}
            fits |= self.study.decided(fits)
            tables.append(fits_frame(found, chosen.name, numbers, fits))
        return pd.concat(tables, ignore_index=True)

    def figure(self, name: str) -> "Figure":
        """One of `figures`, drawn anew from the tables."""
        from biexnex.figures.draw import draw_for_user

        specs = {spec.name: spec for spec in figures_of(self.study)}
        self._check_name(name, list(specs), "figure")
        return draw_for_user(self._results, specs[name])

    def write_protocol(self, path: str | os.PathLike[str]) -> None:
        """Write the one design as a Word document, as the workflow's protocol.docx."""
        from biexnex.documents.protocol.document import write_protocol

        write_protocol(self._results, Path(path))

    def refit(
        self, scenario: str, model: str, replicate: int, engine: EngineName | None = None
    ) -> "xr.DataTree":
        """Fit one trial again for its draws, which a run does not store. They are as `sample`'s."""
        from biexnex.trial.draws import datatree

        fit = sample_replicate(self.study, str(scenario), model, replicate, engine)
        return datatree(fit.draws, fit.sample_stats, self.study.scenario(str(scenario)).subtrials)

    def _check_name(self, name: str, known: list[str], kind: str) -> None:
        if name not in known:
            raise InputError(f"{self.folder or self.study.name}: {unknown_name(name, known, kind)}")

    def _numbers(self, replicates: Replicates) -> np.ndarray:
        return replicate_numbers(self.study.replicates if replicates is None else replicates)
