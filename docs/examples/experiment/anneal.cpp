// Simulated annealing for the job shop. It knows nothing of ratiobench.
// Usage: anneal FILE SECONDS SEED. It prints each better schedule as it finds it.
#include <algorithm>
#include <chrono>
#include <climits>
#include <cmath>
#include <fstream>
#include <iostream>
#include <random>
#include <sstream>
#include <vector>

int jobs, machines;
std::vector<int> routing, durations, starts;

// Start each job's next step as early as possible, in the given order of jobs, and return the makespan.
int schedule(const std::vector<int>& order) {
    std::vector<int> done(jobs), job_free(jobs), machine_free(machines);
    for (int job : order) {
        int step = job * machines + done[job]++;
        starts[step] = std::max(job_free[job], machine_free[routing[step]]);
        job_free[job] = machine_free[routing[step]] = starts[step] + durations[step];
    }
    return *std::max_element(job_free.begin(), job_free.end());
}

int main(int argc, char** argv) {
    if (argc != 4) return 2;
    std::ifstream file(argv[1]);
    std::stringstream numbers;
    for (std::string line; std::getline(file, line);)
        if (line.rfind('#', 0) != 0) numbers << line << ' ';
    if (!(numbers >> jobs >> machines)) return 2;
    std::vector<int> order(jobs * machines);
    routing = durations = starts = order;
    for (int step = 0; step < jobs * machines; step++) {
        numbers >> routing[step] >> durations[step];
        order[step] = step % jobs;
    }

    std::mt19937 rng(std::stoul(argv[3]));
    std::uniform_real_distribution<> uniform;
    double limit = std::stod(argv[2]), spent = 0;
    auto began = std::chrono::steady_clock::now();
    for (int current = INT_MAX, best = INT_MAX; spent < 1;) {
        auto changed = order;
        int from = rng() % order.size(), to = rng() % order.size();
        changed.erase(changed.begin() + from);
        changed.insert(changed.begin() + to, order[from]);
        int makespan = schedule(changed);
        if (makespan <= current - 0.01 * best * (1 - spent) * std::log(1 - uniform(rng))) order = changed, current = makespan;
        if (makespan < best) {
            std::cout << "Makespan: " << (best = makespan) << "\nStarts:";
            for (int start : starts) std::cout << ' ' << start;
            std::cout << std::endl;
        }
        spent = std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count() / limit;
    }
}
