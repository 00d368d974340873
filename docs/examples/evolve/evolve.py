"""Evolve `priority` with OpenEvolve, and test the winner on fresh instances: `python evolve.py URL MODEL [EDITS]`.

URL is the address of a server with an OpenAI-compatible API. The key is read from OPENAI_API_KEY.
"""

import os
import subprocess
import sys
from pathlib import Path

from openevolve import run_evolution
from openevolve.config import Config, LLMConfig, LLMModelConfig

HERE = Path(__file__).resolve().parent
TASK = "Improve `priority`, which picks a bin for each item in online bin packing, so that fewer bins are needed."
TEST = """plugins = ['{frame}']
seed = 2  # differs from the seed in train.toml
time_limit = 1

[[suite]]
problem = "binpacking"
family = "uniform"
params = {{ n = 30 }}
count = 40
solvers = [{{ name = "online", params = {{ program = '{winner}' }}, label = "evolved" }}, "first-fit", "best-fit"]
"""


def best_program(url: str, model: str, edits: int) -> str:
    key = os.environ.get("OPENAI_API_KEY", "none")
    config = Config(llm=LLMConfig(api_base=url, api_key=key, models=[LLMModelConfig(name=model)]))
    config.prompt.system_message = TASK
    config.database.num_islands = 1
    config.evaluator.cascade_evaluation = False
    result = run_evolution(
        HERE / "start.py",
        HERE / "evaluator.py",
        config,
        iterations=edits,
        output_dir="results/evolution",
        cleanup=False,
    )
    print(f"The best program has the score {result.best_score:.4f}.", flush=True)
    return result.best_code


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    winner = Path("winner.py").resolve()
    winner.write_text(best_program(sys.argv[1], sys.argv[2], int(sys.argv[3]) if sys.argv[3:] else 100))
    # The winner is partly the luckiest on its instances, so its score is too optimistic.
    Path("evolved.toml").write_text(TEST.format(frame=HERE / "frame.py", winner=winner))
    sys.exit(subprocess.call([sys.executable, "-m", "bench", "run", "evolved.toml"]))
