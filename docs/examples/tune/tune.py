"""Tune the annealer's heat with Optuna, and test the winner on fresh instances: `python tune.py [TRIALS]`."""

import subprocess
import sys
from pathlib import Path

import optuna

import bench

HERE = Path(__file__).resolve().parent
TEST = """plugins = ['{annealer}']
seed = 2  # differs from the seed in train.toml
time_limit = 0.1

[[suite]]
problem = "mkp"
family = "pisinger"
params = {{ n = 18, m = [1, 6], correlation = ["none", "strong"] }}
count = 10
solvers = [{{ name = "anneal", params = {{ heat = {heat} }}, label = "tuned" }}, "anneal", "max-gi"]
"""


def best_heat(trials: int) -> float:
    with bench.Scorer(HERE / "train.toml") as scorer:

        def objective(trial: optuna.Trial) -> float:
            heat = trial.suggest_float("heat", 0.003, 3, log=True)
            return scorer.score(HERE / "anneal.py", params={"heat": heat}).score

        study = optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=0))
        study.optimize(objective, n_trials=trials)
    print(f"The best heat is {study.best_params['heat']:.3g}, with the score {study.best_value:.4f}.", flush=True)
    return study.best_params["heat"]


if __name__ == "__main__":
    heat = best_heat(int(sys.argv[1]) if sys.argv[1:] else 30)
    # The winner is partly the luckiest on its instances, so its score is too optimistic.
    Path("tuned.toml").write_text(TEST.format(annealer=HERE / "anneal.py", heat=heat))
    sys.exit(subprocess.call([sys.executable, "-m", "bench", "run", "tuned.toml"]))
