"""Write `proof.smt2`, which restates a proof as queries in SMT-LIB so that another SMT solver can verify it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial

from bench.tools.prove.decision_tree import Leaf, Leaves
from bench.tools.prove.logic.formulas import ZERO, AllOf, Condition, Formula
from bench.tools.prove.logic.oracle import within
from bench.tools.prove.logic.polynomials import joined
from bench.tools.prove.losses import ALTERNATIVE, ALTERNATIVE_NAME, AllowedError, SymbolicLoss
from bench.tools.prove.question import ProofQuestion
from bench.tools.prove.scope import RegionKey
from bench.tools.prove.search.analysis import RegionAnalyser

Queries = Callable[[Leaf], Iterator[Formula]]  # yields the formulas that must be unsatisfiable on a path

_INTRODUCTION = """\
Every check-sat must answer unsat. To verify that, run: cvc5 --incremental proof.smt2
Each block is a region: one shape of instance, with one way to fill the fields that have few values.
  domain        holds on the instances that the fields allow.
  alternatives  says that the unknown `alternative` is the value of some valid solution.
  path_N        holds on the instances on which the solver takes its Nth path.
The first check of a block shows that every instance takes one of the paths. Each further check shows that, on one path,
no valid solution beats the solver by more than is claimed, or that there is none where the solver gives up.
This file does not show that the paths, values and solutions are those of the Python code."""


@dataclass
class _Block:
    """The part of a certificate that describes one region."""

    domain: Formula
    inputs: list[str]
    alternatives: Formula | None = None  # None until some path needs them
    needs_integers: bool = False


@dataclass
class Certificate:
    """What `proof.smt2` needs to know about each region, besides its paths."""

    blocks: dict[RegionKey, _Block] = field(default_factory=dict)

    def note(self, key: RegionKey, analyser: RegionAnalyser) -> None:
        """Record what is known about a region after one of its paths has been analysed."""
        region = analyser.region
        block = self.blocks.setdefault(key, _Block(region.domain, list(region.names.values())))
        if analyser.alternatives is not None:
            block.alternatives = block.alternatives or AllOf(analyser.background[1:])
        elif analyser.optimum is not None:
            block.alternatives = Condition(ALTERNATIVE - analyser.optimum, ZERO)
        block.needs_integers |= analyser.has_needed_integers

    def add(self, other: "Certificate") -> None:
        """Merge another certificate into this certificate."""
        for key, block in other.blocks.items():
            known = self.blocks.setdefault(key, block)
            known.alternatives = known.alternatives or block.alternatives
            known.needs_integers |= block.needs_integers

    def text(
        self,
        question: ProofQuestion,
        leaves: Leaves,
        statement: str,
        size: int,
        relative_error: Fraction | None,
        with_claim: bool,
    ) -> str:
        """Return the text of the certificate for all sizes up to `size`.

        It shows that the solver never exceeds `relative_error`, unless that is None. If `with_claim` is true, it also
        shows that the claim holds.
        """
        lines = [f"; {line}" for line in [*statement.splitlines(), "", *_INTRODUCTION.splitlines()]]
        queries_on = partial(_queries_on, question.maximise, relative_error, with_claim)
        written = set[str]()  # regions without unknowns are often alike
        for (lengths, number), block in sorted(self.blocks.items()):
            if lengths[0] > size:
                continue
            body = "\n".join(_lines_of(block, leaves[lengths, number], queries_on, question.scope.largest))
            if body not in written:
                written.add(body)
                shape = ", ".join(f"{axis!a} {length}" for axis, length in zip(question.scope.layout.axes, lengths))
                lines += ["", f"; Region {number} of the shape {shape}.", body]
        return "\n".join(lines) + "\n"


def _lines_of(block: _Block, leaves: list[Leaf], queries_on: Queries, largest: int) -> Iterator[str]:
    """Yield the declarations and the queries for one region."""
    definitions = {floor.definition.text: floor.definition for leaf in leaves for floor in leaf.floors}
    queries_by_path = [list(queries_on(leaf)) if block.alternatives else [] for leaf in leaves]
    alternatives = block.alternatives or AllOf([])
    names = {ALTERNATIVE_NAME, *block.inputs, *AllOf([alternatives, *definitions.values()]).unknowns}
    sort = "Int" if block.needs_integers else "Real"
    asked = [formula for leaf, queries in zip(leaves, queries_by_path) for formula in (*leaf.conditions, *queries)]
    is_linear = AllOf([alternatives, *definitions.values(), *asked]).is_linear
    yield f"(set-logic QF_{'L' if is_linear else 'N'}{sort[0]}A)"  # this makes a solver several times faster
    yield from (f"(declare-const {name} {sort})" for name in sorted(names))
    domain = AllOf([block.domain, within(largest, block.inputs)]) if block.needs_integers else block.domain
    yield f"(define-fun domain () Bool {domain.text})"
    yield f"(define-fun alternatives () Bool {alternatives.text})"
    for number, leaf in enumerate(leaves):
        yield f"(define-fun path_{number} () Bool {AllOf(leaf.conditions).text})"
    yield from (f"(assert {text})" for text in ["domain", *definitions])
    some_path = joined("or", (f"path_{number}" for number in range(len(leaves))), "false")
    yield f"(push 1) (assert (not {some_path})) (check-sat) (pop 1)"
    yield "(assert alternatives)"
    for number, queries in enumerate(queries_by_path):
        yield from (f"(push 1) (assert path_{number}) (assert {query.text}) (check-sat) (pop 1)" for query in queries)
    yield "(reset)"


def _queries_on(maximise: bool, relative_error: Fraction | None, with_claim: bool, leaf: Leaf) -> Iterator[Formula]:
    """Yield the formulas that must be unsatisfiable on a path."""
    allowed_error = leaf.allowed_error if with_claim else None
    if leaf.status == "gave-up" and (relative_error is not None or allowed_error is not None):
        yield AllOf([])
    if leaf.value is None:
        return
    loss = SymbolicLoss.of(leaf.value, maximise)
    if relative_error is not None:
        yield loss.exceeds(AllowedError.relative_only(relative_error))
    if allowed_error is not None and (relative_error is None or not allowed_error.covers(relative_error)):
        yield loss.exceeds(allowed_error)
