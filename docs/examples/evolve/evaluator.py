"""Score programs for OpenEvolve. Each of its processes loads this file, and all share one folder of instances."""

from pathlib import Path

from openevolve.evaluation_result import EvaluationResult

import bench

HERE = Path(__file__).resolve().parent

scorer = bench.Scorer(HERE / "train.toml", out="results/train")


def evaluate(program_path: str) -> EvaluationResult:
    program = str(Path(program_path).resolve())
    result = scorer.score(HERE / "frame.py", params={"program": program}, stop_below=0.8, hunt=1000)
    return EvaluationResult(metrics={"combined_score": result.score}, artifacts={"feedback": result.feedback})
