"""The covering model."""

from collections.abc import Sequence

from bench.problems import Banknote

from ...milp.model import Formulation, Model


def formulate(instance: Banknote) -> Formulation:
    """Build a model with a binary variable for each note. Values are capped at the targets, which tightens it."""
    model = Model()
    notes = [model.variable(1) for _ in range(instance.size)]
    for worth, target in zip(instance.notes.clip(max=instance.targets).T.tolist(), instance.targets.tolist()):
        model.require(zip(notes, worth), least=target)

    def decode(values: Sequence[float]) -> list[int]:
        return [note for note in notes if values[note] > 0.5]

    return Formulation(model, decode)
