"""Compile the density once, and run nutpie's NUTS on it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, cast

import numba
import numpy as np
import nutpie
import pytensor
import pytensor.tensor as pt
from numpy.typing import NDArray
from nutpie.compiled_pyfunc import from_pyfunc
from pytensor.compile.mode import get_mode

from biexnex.engines.compilation import compiling
from biexnex.engines.reference.coordinates import points_at
from biexnex.engines.reference.equations import paper_model
from biexnex.engines.reference.inputs import Data, coordinate_data, model_data
from biexnex.model.arms import Arms
from biexnex.model.families import Exnex
from biexnex.model.outcomes import PAPER_OUTCOMES

CHAINS = 4
DEEPEST_TREE = 8
# ArviZ's usual name for each of nutpie's statistics.
_STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "tree_depth": "depth",
    "step_size": "step_size",
    "lp": "logp",
}


@dataclass(frozen=True)
class Density:
    """The compiled `coordinates.points_at`. It gives the log density and its gradient first."""

    function: Callable[..., tuple[NDArray, ...]]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]

    def given(self, data: Data) -> Callable[[NDArray], tuple[NDArray, ...]]:
        arguments = tuple(data[name] for name in self.inputs)
        return lambda position: self.function(position, *arguments)

    def points(self, positions: NDArray, data: Data) -> Data:
        """What each of these positions stands for, with the positions as the first axis."""
        columns = zip(*(values[2:] for values in map(self.given(data), positions)), strict=True)
        return dict(zip(self.outputs, map(np.array, columns), strict=True))


@cache
def compiled_density() -> Density:
    """Compile, or load from PyTensor's cache.

    PyTensor locks only its C code, and gives up waiting after two minutes. It may run Numba while
    it rewrites a graph, so our lock covers all of its work.
    """
    lock = Path(pytensor.config.base_compiledir) / "biexnex.lock"
    with compiling(lock, "the PyMC engine", "about two minutes"):
        return _compile_density()


def _compile_density() -> Density:
    """No size or number is fixed in the code."""
    counts = np.ones((1, 2, 2), np.int64)
    trial = Arms.of(PAPER_OUTCOMES, (counts, counts, counts, 1.0 * counts, 1.0 * counts))
    model = Exnex(name="-", preset="E-BiEXNEX")
    paper = paper_model(model_data(trial, model))
    anchors = {"anchor_centre": np.ones((1, 2)), "anchor_sd": np.ones((1, 2))}
    example = model_data(trial, model) | coordinate_data(trial, model) | anchors
    example["anchor_weight"] = np.ones(1)
    size = len(example.pop("is_sampled"))

    position = pt.vector("position")
    data = {name: pt.tensor(name, shape=(None,) * value.ndim) for name, value in example.items()}
    points = points_at(position, paper, data)
    log_density = pt.logsumexp(points["log_anchor"])
    gradient = cast(pt.TensorVariable, pt.grad(log_density, position))
    function = pytensor.function(
        [position, *data.values()],
        [log_density, gradient, *points.values()],
        mode=get_mode("NUMBA").including("local_remove_all_assert"),
    )
    # NUTS calls the Numba function itself: PyTensor's checks would take as long as the density.
    density = Density(function.vm.jit_fn, tuple(data), tuple(points))
    with _light_optimisation():  # the first call compiles
        density.given(example)(np.zeros(size))
    return density


@contextmanager
def _light_optimisation() -> Iterator[None]:
    """These loops are a few steps long. Vectorising them gains nothing, and takes memory."""
    config: Any = numba.config
    before = config.OPT, config.LOOP_VECTORIZE
    config.OPT, config.LOOP_VECTORIZE = type(config.OPT)(1), 0
    try:
        yield
    finally:
        config.OPT, config.LOOP_VECTORIZE = before


def run_nuts(
    data: Data, *, tune: int, draws: int, target_accept: float, seed: int
) -> tuple[NDArray, Data]:
    """The sampled coordinates, indexed [chain, draw, coordinate], and the sampler's statistics."""
    evaluate = compiled_density().given(data)
    (sampled,) = np.nonzero(data["is_sampled"])
    size = len(sampled)

    def log_density(coordinates: NDArray) -> tuple[float, NDArray]:
        position = np.zeros(len(data["is_sampled"]))
        position[sampled] = coordinates
        values = evaluate(position)
        return float(values[0]), values[1][sampled]

    def dispersed_start(chain_seed: int) -> NDArray:
        return np.random.default_rng(chain_seed).uniform(-2, 2, size)

    target = from_pyfunc(
        size,
        make_logp_fn=lambda: log_density,
        make_expand_fn=lambda *_: lambda position: {"position": position},
        expanded_dtypes=[np.dtype(float)],
        expanded_shapes=[(size,)],
        expanded_names=["position"],
        make_initial_point_fn=dispersed_start,
    )
    trace = nutpie.sample(
        target,
        sampler="nuts",
        adaptation="diag",
        chains=CHAINS,
        cores=1,
        tune=tune,
        draws=draws,
        target_accept=target_accept,
        maxdepth=DEEPEST_TREE,
        seed=seed,
        save_warmup=False,
        progress_bar=False,
    )
    positions = trace.posterior["position"].to_numpy()
    if positions.shape[:2] != (CHAINS, draws) or np.isnan(positions).any():
        # nutpie answers Ctrl-C by returning the draws it has.
        raise KeyboardInterrupt
    statistics = {name: trace.sample_stats[key].to_numpy() for name, key in _STATISTICS.items()}
    return positions, statistics
