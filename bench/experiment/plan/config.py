"""Reading a config, and validating its keys and their types."""

import math
import os
import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    SerializeAsAny,
    TypeAdapter,
    ValidationError,
    field_serializer,
    model_validator,
)

from bench.errors import InputError, located, shorten, unknown
from bench.formats.text import read_text
from bench.limits import MAX_CONFIG_BYTES, MAX_NESTING, Limits
from bench.model.problem import Problem
from bench.model.registry.parameters import in_words

_SIZE = re.compile(r"(\d+\.?\d*)\s*([kmgt])(i?)b?", re.IGNORECASE)


def _in_bytes(size: object) -> object:
    """Convert a size such as "4GB" or "500MiB" to bytes. An integer below a million is refused as a mistake."""
    if isinstance(size, str) and (match := _SIZE.fullmatch(size.strip())):
        return int(float(match[1]) * (1024 if match[3] else 1000) ** (1 + "kmgt".index(match[2].lower())))
    if isinstance(size, int) and size >= 10**6:
        return size
    raise ValueError('it must be a size with a unit, such as "4GB" or "500MB"')


Seconds = Annotated[float, Field(gt=0, le=10**7)]
Size = Annotated[int, BeforeValidator(_in_bytes), Field(gt=0, lt=2**62)]
Count = Annotated[int, Field(ge=1)]
Names = Annotated[list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]


class _ConfigTable(BaseModel):
    """A TOML table that refuses unknown keys and does not convert between types."""

    model_config = ConfigDict(strict=True, frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        for key in given:
            if key not in cls.model_fields:
                raise unknown("key", key, cls.model_fields)
        return given


class PerSize(_ConfigTable):
    """A time limit in seconds for each unit of an instance's size."""

    per_size: Seconds


class PerAxes(_ConfigTable):
    """A time limit of `seconds` times the product of the lengths of some axes."""

    seconds: Seconds
    per: Annotated[Names, Field(min_length=1)]


class OptimaTable(_ConfigTable):
    """A file of published values. Each of its columns is given by its heading, or by its position counted from 1."""

    file: str
    name: str | Count | None = None
    best: str | Count | None = None
    bound: str | Count | None = None
    proven: bool | str | Count | None = None


def _as_table_or(model: type[_ConfigTable], plain: Any) -> Callable[[Any], Any]:
    """Return a function that validates a key which takes either a table or a plain value.

    A union type would do, but on an error pydantic would report why the value fits neither alternative.
    """
    adapter = TypeAdapter[Any](plain, config=ConfigDict(strict=True, allow_inf_nan=False))
    return lambda given: model.model_validate(given) if isinstance(given, dict) else adapter.validate_python(given)


def _time_limit(given: Any) -> float | PerSize | PerAxes:
    model = PerSize if isinstance(given, dict) and "per_size" in given else PerAxes
    limit: float | PerSize | PerAxes = _as_table_or(model, Seconds)(given)
    return limit


TimeLimit = Annotated[SerializeAsAny[float | PerSize | PerAxes], PlainValidator(_time_limit)]


class Settings(_ConfigTable):
    """The keys that a config sets for all suites, and that a suite may override."""

    seed: Annotated[int, Field(ge=0)] = 0
    baseline: str = "auto"
    time_limit: TimeLimit = Limits.seconds
    baseline_time_limit: TimeLimit | None = None  # by default, the solvers' limit
    memory_limit: Size = Limits.memory
    min_time: Annotated[float, Field(ge=0)] = Limits.min_time
    repeats: Count = 1

    @property
    def depends_on_axes(self) -> bool:
        """Whether a time limit needs the lengths of an instance's axes."""
        return isinstance(self.time_limit, PerAxes) or isinstance(self.baseline_time_limit, PerAxes)

    def limits(self, lengths: Mapping[str, int] = {}, *, of_baseline: bool = False) -> Limits:
        """Return the limits of a run on an instance. `lengths` holds its `size`, and the axes that the limit needs."""
        limit = (self.baseline_time_limit if of_baseline else None) or self.time_limit
        if isinstance(limit, PerSize):
            limit = PerAxes(seconds=limit.per_size, per=["size"])
        if isinstance(limit, PerAxes):
            product = math.prod(max(lengths.get(axis, 1), 1) for axis in limit.per)
            limit = float(f"{limit.seconds * product:.10g}")  # so that 0.1 × 101 is exactly 10.1
        return Limits(limit, self.memory_limit, self.min_time)


class Requirement(_ConfigTable):
    """Limits that one solver of a suite, or else each of them, must keep."""

    solver: str | None = None
    mean_percent_gap: float | None = None
    worst_percent_gap: float | None = None
    failures: Annotated[int, Field(ge=0)] | None = None

    @model_validator(mode="after")
    def _some_limit(self) -> Self:
        if all(limit is None for limit in (self.mean_percent_gap, self.worst_percent_gap, self.failures)):
            raise ValueError("it needs a limit: mean_percent_gap, worst_percent_gap or failures")
        return self


class SolverEntry(_ConfigTable):
    """A solver that a suite's `solvers` gives as a table. Lists among its `params` form a parameter sweep."""

    name: str
    params: dict[str, Any] = {}
    label: Annotated[str, Field(pattern=r"\S")] | None = None


def _solver_entries(given: object) -> list[str | SolverEntry]:
    entries = given if isinstance(given, list) else [given]
    for entry in entries:
        if not isinstance(entry, str | dict):
            raise ValueError('each must be a name, or a table such as { name = "anneal", params = { heat = [1, 2] } }')
    return [entry if isinstance(entry, str) else SolverEntry.model_validate(entry) for entry in entries]


def _named_instances(given: object) -> dict[str, Any]:
    """Return the given instances by name. The instances of a list are named by their indices."""
    named = given if isinstance(given, dict) else dict(enumerate(given if isinstance(given, list) else [given]))
    if not named or not all(isinstance(instance, Problem) for instance in named.values()):
        raise ValueError("it must be a list of instances, such as bench.generate and bench.read return")
    return {str(name): instance for name, instance in named.items()}


class Suite(Settings):
    """A `[[suite]]` table: instances of one problem, from a family, files or Python, and the solvers to run on them."""

    problem: str
    name: str | None = None
    family: str | None = None
    params: dict[str, Any] = {}
    count: Count | None = None
    files: Names | None = None
    optima: Annotated[
        SerializeAsAny[str | OptimaTable | None], PlainValidator(_as_table_or(OptimaTable, str | None))
    ] = None
    format: str | None = None
    instances: Annotated[dict[str, Any], BeforeValidator(_named_instances)] | None = None
    solvers: Annotated[list[str | SolverEntry], BeforeValidator(_solver_entries)] | None = None
    group_by: Annotated[Names, AfterValidator(lambda names: list(dict.fromkeys(names)))] = []
    require: Annotated[list[Requirement], BeforeValidator(lambda own: own if isinstance(own, list) else [own])] = []

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        own_keys = {"family": {"params", "count"}, "files": {"format"}, "instances": set()}
        sources = [source for source in own_keys if getattr(self, source) is not None]
        if len(sources) != 1:
            raise ValueError(
                "a suite needs either family or files, and not both. In Python it may have instances instead"
            )
        if misplaced := self.model_fields_set & ({"params", "count", "format"} - own_keys[sources[0]]):
            raise ValueError(f"{min(misplaced)} has no meaning beside {sources[0]}")
        return self

    @field_serializer("instances")
    def _names_alone(self, instances: dict[str, Any] | None) -> list[str] | None:
        """Serialise only the instances' names, because the store holds the instances themselves."""
        return None if instances is None else list(instances)


def _column(given: object) -> str | int:
    if not isinstance(given, str) and not (type(given) is int and given >= 1):
        raise ValueError("it must be a column's heading, or its position counted from 1")
    return given


def _solver_name(name: str) -> str:
    if not name.strip() or ":" in name or name != name.strip():
        raise ValueError("it must not have a colon, which starts a solver's parameters, or a space at either end")
    return name


class ValuesTable(_ConfigTable):
    """A column of results in another paper's table. Columns are given as in `OptimaTable`."""

    file: str
    name: Annotated[str | int, PlainValidator(_column)] | None = None
    column: Annotated[str | int, PlainValidator(_column)]


class SolverTable(_ConfigTable):
    """A `[[solver]]` table, which declares a program, a folder of solutions or reported values as a solver."""

    name: Annotated[str, AfterValidator(_solver_name)]
    problem: str
    command: Annotated[list[str], Field(min_length=1)] | None = None
    solutions: str | None = None
    values: ValuesTable | None = None
    pattern: str | None = None
    parse: str | None = None
    count_from: Annotated[int, Field(ge=0, le=1)] = 0
    ratio: float | None = None
    additive: float | None = None
    anytime: bool = False

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        for_solutions = {"pattern", "parse", "count_from", "ratio", "additive"}
        own_keys = {"command": {*for_solutions, "anytime"}, "solutions": for_solutions, "values": set()}
        sources = [source for source in own_keys if getattr(self, source) is not None]
        if len(sources) != 1:
            raise ValueError("a solver needs one of command, solutions and values, and only one")
        if misplaced := self.model_fields_set & (own_keys["command"] - own_keys[sources[0]]):
            raise ValueError(f"{min(misplaced)} has no meaning beside {sources[0]}")
        if self.pattern is not None and self.parse is not None:
            raise ValueError("give pattern or parse, and not both")
        if self.parse is not None and not re.fullmatch(r".+\.py:\w+", self.parse):
            raise ValueError('parse must name a Python file and a function, as in "wrap.py:parse"')
        return self


def _variable_names(names: list[str]) -> list[str]:
    if not all(re.fullmatch(r"[^\s=*?$,\0]+", name) for name in names):
        raise ValueError('it must list the names of variables, without values or wildcards, such as ["DATA_DIR"]')
    return names


class Config(Settings):
    """A whole config: its plugins, external solvers and suites, and the settings that the suites share."""

    plugins: Names = []
    environment: Annotated[Names, AfterValidator(_variable_names)] = []  # the variables that a scorer's candidates get
    solver: list[SolverTable] = []
    suite: Annotated[list[Suite], Field(min_length=1)]

    def suites(self) -> list[Suite]:
        """Return the suites, each completed with the config's settings that it does not override."""
        return list(map(self._completed, self.suite))

    def _completed(self, suite: Suite) -> Suite:
        inherited = Settings.model_fields.keys() - suite.model_fields_set
        return suite.model_copy(update={key: getattr(self, key) for key in inherited})


@dataclass(frozen=True)
class ConfigSource:
    """A validated config, with its name and the place that it came from."""

    config: Config
    name: str
    place: str  # what messages call it
    folder: Path  # the config's paths are relative to this folder


def built_in_configs() -> dict[str, Path]:
    """Return the paths of the configs that come with ratiobench, keyed by name."""
    files = resources.files("bench.configs").iterdir()
    return {Path(file.name).stem: Path(str(file)) for file in sorted(files, key=str) if file.name.endswith(".toml")}


def read_config(given: str | os.PathLike[str] | Mapping[str, Any], seed: int | None = None) -> ConfigSource:
    """Read and validate a config, given as a path, the name of a built-in config, or a dict of the same keys.

    `seed` replaces the config's own seed. Raises InputError if the config is missing or invalid.
    """
    if isinstance(given, Mapping):
        with located("config"):
            return ConfigSource(_validate(_plain(given), seed), "experiment", "config", Path.cwd())
    path = Path(given)
    if not path.is_file() and path.name == path.stem == os.fspath(given):
        if path.name not in built_in_configs():
            raise InputError(f"{path}: no such file, and {unknown('built-in config', path.name, built_in_configs())}")
        path = built_in_configs()[path.name]
    with located(given):
        text = read_text(path, MAX_CONFIG_BYTES)
        try:
            keys = tomllib.loads(text)
        except RecursionError:
            raise InputError(f"it is nested deeper than the limit of {MAX_NESTING} levels") from None
        except ValueError as error:
            raise InputError(f"not valid TOML: {error}") from None
        return ConfigSource(_validate(_plain(keys), seed), path.stem, os.fspath(given), path.absolute().parent)


def _plain(value: Any, depth: int = 0) -> Any:
    """Convert the paths, tuples, ranges and arrays in a config from Python to the types that TOML has."""
    if depth > MAX_NESTING:
        raise InputError(f"it is nested deeper than the limit of {MAX_NESTING} levels")
    if isinstance(value, Mapping):
        return {key: _plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item, depth + 1) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value.tolist() if hasattr(value, "tolist") else value


def _validate(keys: dict[str, Any], seed: int | None) -> Config:
    """Validate a config's keys, and raise InputError for the first mistake. `seed` replaces the config's own seed."""
    try:
        config = Config.model_validate(keys if seed is None else keys | {"seed": seed})
    except ValidationError as errors:
        error = errors.errors()[0]
        path = "".join(f" {part + 1}" if isinstance(part, int) else f": {part}" for part in error["loc"])[2:]
        if error["type"] == "missing":
            raise InputError(f"{path} is missing") from None
        if error["type"] == "list_type" and isinstance(error["input"], dict):
            raise InputError(f"write [[{path}]], with two pairs of brackets") from None
        if error["type"] == "model_type":
            error["msg"] = "it must be a table, written in braces with its keys"
        is_hidden = isinstance(error["input"], dict) or path == "environment"  # where a secret may have been written
        shown = "" if is_hidden else f" = {shorten(repr(error['input']))}"
        raise InputError(f"{path}{shown}: {in_words(error['msg'])}".removeprefix(": ")) from None
    for number, suite in enumerate(config.suite, 1):
        is_redrawn = config.seed != keys.get("seed", 0) and "seed" not in suite.model_fields_set
        if suite.family is not None and suite.optima is not None and is_redrawn:
            raise InputError(
                f"suite {number}: another seed draws other instances than those that its optima are for. "
                "Give the suite a seed of its own"
            )
    return config
