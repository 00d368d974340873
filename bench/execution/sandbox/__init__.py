"""The sandbox: child processes that run users' code under hard limits on time and memory.

A worker owns a `Sandbox`, which starts one warm process and forks a child from it for each solver. Each child runs
below a guard process, which kills whatever the child has started when either the child or the worker ends.
"""
