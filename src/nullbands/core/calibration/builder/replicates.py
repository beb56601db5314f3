"""Simulating statistics for the tables, with a checkpoint for each statistic and n."""

import io
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import special

from nullbands.core.arrays import CACHE_VALUES, Floats, floats, slices
from nullbands.core.calibration.builder.targets import FAMILIES, all_targets
from nullbands.core.calibration.composite import function_of
from nullbands.core.calibration.table import LEVELS
from nullbands.core.models.specified import SPECIFIED
from nullbands.core.parallel import BLOCK_VALUES, Workers, generator, run_blocks
from nullbands.core.sample import Sample, standardize


def write_whole(path: Path, content: bytes) -> None:
    """Write a file so that an interrupt leaves the old one or the new one, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        unfinished.write_bytes(content)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def _simulate_block(task: tuple[int, int, int, int, tuple[str, ...]]) -> dict[str, Floats]:
    seed, n, block, rows, names = task
    targets = all_targets()
    values = {name: np.empty(rows) for name in names}
    for family in dict.fromkeys(_family_of(targets[name].suffix) for name in names):
        rng = generator(np.random.SeedSequence(seed, spawn_key=(n, block)))
        for part in slices(rows, CACHE_VALUES // 2 // n):
            samples = _samples(family, rng, part.stop - part.start, n)
            for name in names:
                if (sample := samples.get(targets[name].suffix)) is not None:
                    values[name][part] = function_of(targets[name].statistic)(sample)
    return values


def _family_of(suffix: str) -> str | None:
    return suffix if suffix in FAMILIES else None


def _samples(family: str | None, rng: np.random.Generator, rows: int, n: int) -> dict[str, Sample]:
    """By suffix: a family's replicates, or normal ones with and without their fit."""
    if family is not None:
        model, shapes = FAMILIES[family]
        return {family: model.standard_null(shapes, n).simulate(rng, rows)}
    draws = rng.standard_normal((rows, n))
    draws.sort(axis=1)
    return {"": Sample(standardize(draws)[0]), SPECIFIED: Sample(draws, standardized=False)}


def simulate(
    n: int, counts: Mapping[str, int], seed: int, workers: Workers, progress: bool | None
) -> dict[str, Floats]:
    """Null values of each named statistic. Those of one null share draws, set by n and seed."""
    blocks = list(slices(max(counts.values()), 4 * BLOCK_VALUES // n))
    tasks = (
        (seed, n, index, b.stop - b.start, tuple(k for k in counts if counts[k] > b.start))
        for index, b in enumerate(blocks)
    )
    values = {name: np.empty(count) for name, count in counts.items()}
    outcomes = run_blocks(
        _simulate_block, tasks, len(blocks), workers=workers, progress=progress, label=f"n = {n}"
    )
    for block, outcome in zip(blocks, outcomes, strict=True):
        for name, found in outcome.items():
            space = values[name][block]
            space[:] = found[: len(space)]
    return values


def level_quantiles(values: Floats) -> Floats:
    ordered = np.sort(values)
    position = special.ndtr(LEVELS) * (len(ordered) + 1) - 1
    return floats(np.interp(position, np.arange(len(ordered)), ordered))


@dataclass(frozen=True)
class Checkpoints:
    """Finished work: quantiles, and every replicate of a statistic that is part of another."""

    directory: Path
    seed: int

    def _path(self, name: str, n: int, count: int, kind: str) -> Path:
        return self.directory / name / f"seed{self.seed}-n{n}-r{count}-{kind}.npy"

    def has(self, name: str, n: int, count: int, kind: str) -> bool:
        return self._path(name, n, count, kind).exists()

    def load(self, name: str, n: int, count: int, kind: str) -> Floats:
        return floats(np.load(self._path(name, n, count, kind)))

    def save(self, name: str, n: int, count: int, kind: str, values: Floats) -> None:
        buffer = io.BytesIO()
        np.save(buffer, values)
        write_whole(self._path(name, n, count, kind), buffer.getvalue())
