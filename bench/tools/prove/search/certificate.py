"""`proof.smt2`: the paths of a proof as questions in SMT-LIB, which any other prover can answer."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from bench.tools.prove.leaves import Leaf, Leaves
from bench.tools.prove.logic.formulas import ZERO, AllOf, Condition, Formula
from bench.tools.prove.logic.oracle import within
from bench.tools.prove.logic.polynomials import joined
from bench.tools.prove.margins import RIVAL, loss_of, margin_of
from bench.tools.prove.question import Question
from bench.tools.prove.scope import RegionKey
from bench.tools.prove.search.examiner import Examiner

_INTRODUCTION = """\
Every check-sat is to give unsat, as in: cvc5 --incremental proof.smt2
Each block is a region: one shape of instance, with one way to fill the fields that have few values.
  domain  is what the fields allow.
  rivals  says that the unknown `rival` is the value of some valid solution.
  path_N  holds on the instances on which the solver takes its Nth path.
The first check of a block is that every instance takes one of the paths. Each further one is that on a path no rival
beats the solver by more than is claimed, or that there is no rival where the solver gives up.
That the paths, values and rivals are those of the Python code is not shown here."""


@dataclass
class _Block:
    domain: Formula
    inputs: list[str]
    rivals: Formula | None = None  # it is None until some path needs them
    needs_integers: bool = False


@dataclass
class Certificate:
    blocks: dict[RegionKey, _Block] = field(default_factory=dict)

    def note(self, key: RegionKey, examiner: Examiner) -> None:
        """Keep what is known of a region after one of its paths has been examined."""
        region = examiner.region
        block = self.blocks.setdefault(key, _Block(region.domain, list(region.names.values())))
        if examiner.rivals is not None:
            block.rivals = block.rivals or AllOf(examiner.background[1:])
            block.needs_integers |= examiner.rivals.has_needed_integers
        elif examiner.optimum is not None:
            block.rivals = Condition(RIVAL - examiner.optimum, ZERO)
        block.needs_integers |= examiner.has_needed_integers

    def add(self, other: "Certificate") -> None:
        for key, block in other.blocks.items():
            if (own := self.blocks.setdefault(key, block)) is not block:
                own.rivals = own.rivals or block.rivals
                own.needs_integers |= block.needs_integers

    def text(
        self, question: Question, leaves: Leaves, statement: str, size: int, share: Fraction | None, with_claim: bool
    ) -> str:
        """For the sizes up to `size`: that no more than `share` is lost, and, `with_claim`, that the claim holds."""
        lines = [f"; {line}" for line in [*statement.splitlines(), "", *_INTRODUCTION.splitlines()]]
        written = set[str]()  # regions without unknowns are often alike
        for (lengths, number), block in sorted(self.blocks.items()):
            if lengths[0] > size:
                continue
            body = "\n".join(_lines_of(block, leaves[lengths, number], question, share, with_claim))
            if body not in written:
                written.add(body)
                shape = ", ".join(f"{axis!a} {length}" for axis, length in zip(question.scope.layout.axes, lengths))
                lines += ["", f"; Region {number} of the shape {shape}.", body]
        return "\n".join(lines) + "\n"


def _lines_of(
    block: _Block, leaves: list[Leaf], question: Question, share: Fraction | None, with_claim: bool
) -> Iterator[str]:
    definitions = {floor.definition.text: floor.definition for leaf in leaves for floor in leaf.floors}
    checks = [list(_claims_against(leaf, question, share, with_claim)) if block.rivals else [] for leaf in leaves]
    rivals = block.rivals or AllOf([])
    names = {"rival", *block.inputs, *AllOf([rivals, *definitions.values()]).unknowns}
    sort = "Int" if block.needs_integers else "Real"
    asked = [formula for leaf, own in zip(leaves, checks) for formula in (*leaf.conditions, *own)]
    is_linear = AllOf([rivals, *definitions.values(), *asked]).is_linear
    yield f"(set-logic QF_{'L' if is_linear else 'N'}{sort[0]}A)"  # a prover is several times as fast if it is told
    yield from (f"(declare-const {name} {sort})" for name in sorted(names))
    domain = (
        AllOf([block.domain, within(question.scope.largest, block.inputs)]) if block.needs_integers else block.domain
    )
    yield f"(define-fun domain () Bool {domain.text})"
    yield f"(define-fun rivals () Bool {rivals.text})"
    for number, leaf in enumerate(leaves):
        yield f"(define-fun path_{number} () Bool {AllOf(leaf.conditions).text})"
    yield from (f"(assert {text})" for text in ["domain", *definitions])
    some_path = joined("or", (f"path_{number}" for number in range(len(leaves))), "false")
    yield f"(push 1) (assert (not {some_path})) (check-sat) (pop 1)"
    yield "(assert rivals)"
    for number, formulas in enumerate(checks):
        yield from (f"(push 1) (assert path_{number}) (assert {own.text}) (check-sat) (pop 1)" for own in formulas)
    yield "(reset)"


def _claims_against(leaf: Leaf, question: Question, share: Fraction | None, with_claim: bool) -> Iterator[Formula]:
    """What must be impossible on a path."""
    margin = leaf.margin if with_claim else None
    if leaf.status == "gave-up" and (share is not None or margin is not None):
        yield AllOf([])
    if leaf.value is None:
        return
    loss = loss_of(leaf.value, question.maximise)
    if share is not None:
        yield margin_of(share).is_passed_by(loss)
    if margin is not None and (share is None or not margin.covers(share)):
        yield margin.is_passed_by(loss)
