"""The two examples of the manual, with the real tools."""

import json
import os
import re
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

import bench
from tests.support.running import ROOT, marked

EXAMPLES = ROOT / "docs" / "examples"
HANG = "while True:\n        pass"
BEST_FIT = "return item - bins"
# Each edit goes into a random earlier program. The syntax error comes last, as it would spoil a later edit.
EDITS = [HANG, "return bins", BEST_FIT, "return bins +"]


def run_example(script, *arguments, mark):
    variables = {**os.environ, "BENCH_TEST_MARK": str(mark), "NO_PROXY": "127.0.0.1"}
    command = [sys.executable, EXAMPLES / script, *map(str, arguments)]
    done = subprocess.run(command, env=variables, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stderr[-3000:]
    assert not marked(mark, wait=10)
    return done.stdout


def instances_in(folder):
    return set(bench.load(folder).runs["instance_id"])


def test_the_annealer_is_the_tutorials():
    assert (EXAMPLES / "tune" / "anneal.py").read_text() in (ROOT / "docs" / "tutorial.md").read_text()


@pytest.mark.slow
def test_optuna_tunes_the_annealer(tmp_path):
    printed = run_example("tune/tune.py", 4, mark=tmp_path)
    heat, score = map(float, re.search(r"heat is (\S+), with the score (\S+)\.", printed).groups())
    tuned = bench.load("results/tuned").runs.query("solver == 'tuned'")
    assert 0.5 < score <= 1.5  # the clock decides the rest
    assert len(tuned) == 40 and tuned["solver.heat"].tolist() == pytest.approx([heat] * 40, rel=0.01)
    bench.Scorer(EXAMPLES / "tune" / "train.toml", "train")
    assert not instances_in("train/.scorer") & instances_in("results/tuned")


class Replay(BaseHTTPRequestHandler):
    """Stands in for a model. Each answer puts the next edit in front of the function's body."""

    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        edit = EDITS[len(self.server.prompts) % len(EDITS)]
        self.server.prompts.append(request["messages"][-1]["content"])
        head = "def priority(item: int, bins: np.ndarray) -> np.ndarray:"
        diff = f"<<<<<<< SEARCH\n{head}\n=======\n{head}\n    {edit}\n>>>>>>> REPLACE"
        choice = {"index": 0, "finish_reason": "stop", "message": {"role": "assistant", "content": diff}}
        body = json.dumps({"id": "1", "object": "chat.completion", "created": 0, "choices": [choice]}).encode()
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def model():
    with HTTPServer(("127.0.0.1", 0), Replay) as server:
        server.prompts = []
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.slow
def test_openevolve_gets_past_a_hang_and_keeps_the_best_edit(tmp_path, model):
    run_example("evolve/evolve.py", f"http://127.0.0.1:{model.server_port}/v1", "replay", len(EDITS), mark=tmp_path)
    assert len(model.prompts) == len(EDITS)
    assert "A small instance on which it loses" in model.prompts[0]
    assert Path("winner.py").read_text().split("np.ndarray:\n")[1].strip().startswith(BEST_FIT)
    log = "".join(file.read_text() for file in Path("results/evolution/logs").iterdir())
    assert len(re.findall(r"Metrics: combined_score=0\.0000", log)) == 2  # the hang and the syntax error

    values = bench.load("results/evolved").runs.pivot(index="instance_id", columns="solver", values="value")
    assert len(values) == 40 and values["evolved"].equals(values["best-fit"])
    assert not instances_in("results/train/.scorer") & instances_in("results/evolved")
