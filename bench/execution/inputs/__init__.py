"""Finding a call's inputs: the files, programs, environment variables and packages that it reads.

Inside the child, `hooks` and `tracing` log events. In the worker, `inspector` turns the events into inputs, and
`states` hashes each input. A stored result is reused only while those hashes stay the same.
"""
