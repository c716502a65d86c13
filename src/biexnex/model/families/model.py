"""What a model of any family can tell."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import Annotated, Any, ClassVar, NamedTuple, Self

from numpy.typing import NDArray
from pydantic import Field

from biexnex.model.endpoint import Endpoint
from biexnex.model.outcomes import Outcome
from biexnex.model.prior_moments import Moments
from biexnex.model.priors import Priors
from biexnex.support.schema import Settings, absent_by_default


class Sensitivity(NamedTuple):
    """The key that sets how much a model borrows, its name in words, and the values to try."""

    key: str
    words: str
    grid: tuple[float, ...]


class Model(Settings):
    """A preset, with any of its settings replaced. Its class is its family."""

    presets: ClassVar[tuple[str, ...]]
    summary: ClassVar[str] = ""  # its method in a few sentences, unless the reports have a section
    is_closed_form: ClassVar[bool] = False  # then either engine is the same code, and compiles none
    weights_title: ClassVar[str]
    predictive_words: ClassVar[str] = "the joint posterior"  # what further outcomes follow
    has_weight_matrix: ClassVar[bool] = False  # whether weight j is that of subtrial number j

    name: Annotated[str, Field(min_length=1)]
    """This labels the model in tables and figures. No two models may share a name."""
    preset: str
    """The model starts from this preset, whose family decides which other keys it takes."""
    tuned_from: str | None = absent_by_default()
    """`tune` sets this in each candidate, to the name of the entry that the candidate came from."""

    @abstractmethod
    def route(self, engine: str, outcomes: Sequence[Outcome], subtrials: int) -> str:
        """The folder under `engines/` that fits it, or a refusal that says why none does."""

    def is_sampled(self, engine: str, outcomes: Sequence[Outcome]) -> bool:
        """Whether its fits have Monte Carlo error."""
        return False

    def fit_cost(self, subtrials: int) -> float:
        """Roughly the microseconds of one fit without sampling, where those are many."""
        return 1.0

    @abstractmethod
    def check_outcomes(self, outcomes: Sequence[Outcome]) -> None:
        """Refuse a kind of trial that it does not serve."""

    def check_arms(self, single_arm: bool) -> None:
        """Refuse a number of arms that it does not serve."""

    def check_subtrials(self, subtrials: int) -> None:
        """Refuse a number of subtrials that does not suit it."""

    @abstractmethod
    def prior_weights(self, outcomes: int, subtrials: int) -> dict[str, tuple[float, ...]]:
        """By subtrial, each weight that a fit updates. Its column is `w_` and its name."""

    @abstractmethod
    def prior_moments(
        self, role: str, subtrials: int, log_odds: NDArray | None = None, of_control: bool = False
    ) -> Moments:
        """By subtrial, of an effect or a control's level; or of the rate at `log_odds` plus it."""

    def learns_weights(self, outcomes: int, subtrials: int) -> bool:
        """Whether the data can move any of them."""
        rows = zip(*self.prior_weights(outcomes, subtrials).values(), strict=True)
        return any(max(row) < 1 for row in rows)

    @property
    def borrows(self) -> bool:
        """False for its family's stand-alone analysis."""
        return True

    @abstractmethod
    def stand_alone(self) -> "Model":
        """The analysis that has the same priors, and borrows nothing."""

    @property
    def sensitivity(self) -> Sensitivity | None:
        """None if it has no amount of borrowing to vary."""
        return None

    def varying(self, key: str, words: str, values: Iterable[float]) -> Sensitivity:
        """Over these values and its own."""
        return Sensitivity(key, words, tuple(sorted({*map(float, values), getattr(self, key)})))

    def at_sensitivity(self, value: float, subtrials: int) -> Self:
        assert self.sensitivity
        return self.model_validate(self.model_dump() | {self.sensitivity.key: value})

    def with_shared_priors(self, shared: Priors) -> Self:
        """With those of a study's `priors` that it uses and does not give itself."""
        return self

    def standardised(self, direction: float) -> Self:
        """The same model for an engine, which sees efficacy turned so that higher is better."""
        return self

    def of_subtrials(self, positions: Sequence[int]) -> Self:
        """The same model, for the subtrials that are now at these positions."""
        return self

    def likeness(self, k: int, subtrials: int) -> tuple[float, ...]:
        """It treats alike the subtrials that agree in this."""
        return ()

    def with_other_priors(self, outcomes: Sequence[Outcome], subtrials: int) -> dict[str, Self]:
        """Models that each differ from it in one prior, by the words for that difference."""
        if not self.sensitivity:
            return {}
        _, words, grid = self.sensitivity
        values = sorted({grid[len(grid) // 4], grid[-1 - len(grid) // 4]})
        found = {f"With {v:g} as the {words}": self.at_sensitivity(v, subtrials) for v in values}
        return {words: model for words, model in found.items() if model != self}

    def in_words(self, outcomes: Sequence[Outcome]) -> str:
        """Its method, for a clinician."""
        return self.summary

    @abstractmethod
    def scale_of_priors(self, endpoint: Endpoint, single_arm: bool) -> str:
        """What its priors apply to, in sentences."""

    def spelt_out(self, outcomes: Sequence[Outcome]) -> dict[str, Any]:
        """As a study file would give it, with nothing left to a default."""
        return self.model_dump(mode="json", exclude_none=True, exclude={"tuned_from"})

    @abstractmethod
    def describe_priors(self, outcomes: Sequence[Outcome], single_arm: bool) -> dict[str, str]:
        """In words, by parameter: those that the subtrials share."""

    def describe_subtrials(self, outcomes: Sequence[Outcome], count: int) -> dict[str, list[str]]:
        """By heading, the priors that each subtrial has for itself."""
        return {}
