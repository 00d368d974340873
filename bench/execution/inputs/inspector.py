"""Working out, from the event log of a sandbox request, which files, programs and variables its result depends on.

The worker does this, so that no call spends its time hashing files.
"""

import os
import shutil
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from bench.execution.inputs.events import Action, Event, Stamp, stamp_of
from bench.execution.inputs.programs import Programs, files_named_by
from bench.execution.inputs.sources import is_code
from bench.execution.inputs.states import HOME, MISSING, Input, InputKind, ProjectPaths, States, is_volatile
from bench.model.registry.fingerprints.modules import is_library, is_system_file

CHANGING = "changed during the call"  # a state that never matches, so the call is always run again
_CLOCK_TICK = 20_000_000  # nanoseconds by which a file's time may lag behind the clock
_KINDS = {Action.READ: InputKind.FILE, Action.LOOK: InputKind.PATH, Action.LIST: InputKind.FOLDER}


class Inspector:
    """Works out the inputs of a sandbox's requests, and caches the file hashes and searches that this takes."""

    def __init__(self, import_path: Iterable[str], scratch_prefix: str) -> None:
        self.states = States(import_path)
        self.programs = Programs()
        self.scratch_prefix = scratch_prefix

    def inputs(self, events: Sequence[Event], started: int, paths: ProjectPaths) -> frozenset[Input]:
        """Return what a request has read, except files that it made itself.

        `started` is the value of `time.time_ns()` when the request began.
        """
        request = _RequestEvents(self, events, started, paths)
        found = {each for event in events for each in request.inputs_of(event)}
        if any(_is_tied_to_the_project(each.name) for each in found):
            home = str(paths.home)
            found.add(Input(InputKind.PROJECT, home, self.states.of(InputKind.PROJECT, home, paths)))
        return frozenset(found)


class _RequestEvents:
    """Processes one request's events in chronological order, to separate its inputs from the files that it wrote."""

    def __init__(self, inspector: Inspector, events: Sequence[Event], started: int, paths: ProjectPaths) -> None:
        self._states, self._programs = inspector.states, inspector.programs
        self._started, self._paths, self._scratch_prefix = started, paths, inspector.scratch_prefix
        self._written: set[str] = set()  # by the events that have been handled so far
        self._ever_written = {os.path.abspath(event.name) for event in events if event.action == Action.WRITE}
        self._has_started_a_program = False
        # Whether the request starts some program in a folder that it gives by an absolute path.
        self._has_fixed_folder = any(event.action == Action.START and os.path.isabs(event.name) for event in events)

    def inputs_of(self, event: Event) -> Iterator[Input]:
        """Yield the inputs that follow from an event. Call this for each of the request's events, in their order."""
        action, name, detail = event
        match action:
            case Action.WRITE:
                self._written.add(os.path.abspath(name))
            case Action.READ | Action.LOOK | Action.LIST if not self._is_made_by_the_call(event):
                yield from self._as_it_was_found(_KINDS[Action(action)], event)
            case Action.IMPORT:
                yield from self._as_it_was_found(InputKind.FILE, event)
            case Action.LOAD:
                yield from self._as_it_was_found(InputKind.FILE, event)
                yield from self._of_program([name], os.curdir)
            case Action.START:
                self._has_started_a_program = True
                yield from self._of_program(detail, name)
            case Action.RUN | Action.OPEN | Action.UPDATE:
                yield from self._of_traced_file(event)
            case Action.PACKAGES if not self._is_temporary(name):  # its listing shows the packages' versions
                yield self._input(InputKind.FOLDER, name)
            case Action.NAME:
                files = {file for folder in self._folders() for file in files_named_by([name], folder)}
                if "." in name:
                    project = self._programs.files_below(Path(self._paths.local(self._paths.home)))
                    files.update(map(str, project.named_by([name])))
                yield from self._of_data_files(file for file in files if not file.endswith(".py"))
            case Action.PACKAGE if self._states.release(name) != MISSING:
                yield self._input(InputKind.PACKAGE, name)
            case Action.PACKAGE:  # no installer has listed its files
                yield self._input(InputKind.FILE, detail)
            case Action.VARIABLE if not is_volatile(name):
                yield self._input(InputKind.VARIABLE, name)
            case Action.ENVIRONMENT:
                yield self._input(InputKind.ENVIRONMENT, name)
            case Action.WORKING_FOLDER:
                yield self._input(InputKind.WORKING_FOLDER, "")

    def _is_made_by_the_call(self, event: Event) -> bool:
        """Return whether a path that Python code accessed is the call's own output.

        The hooks miss the writes of programs and of files that are already open, so here the time of writing decides.
        """
        path = os.path.abspath(event.name)
        if path in (self._written if event.action == Action.READ else self._ever_written):
            return True
        if event.detail and self._is_new(Stamp(*event.detail)) and not os.path.exists(path):  # a temporary file
            return True
        # A write is easily missed once a program has started, or if Python only looks at a file, such as its open log.
        is_unseen_write_likely = self._has_started_a_program or event.action == Action.LOOK
        return is_unseen_write_likely and event.action != Action.LIST and self._is_output(event.name)

    def _as_it_was_found(self, kind: InputKind, event: Event) -> Iterator[Input]:
        """Yield the input for an event's path, unless it is temporary or part of a library."""
        if not self._is_temporary(event.name) and not is_library(event.name):
            yield self._unless_changed(kind, event.name, event.detail)

    def _unless_changed(self, kind: InputKind, path: str, stamp: Stamp | None) -> Input:
        """Return the input for a path. Its state is CHANGING if the file's metadata no longer match `stamp`."""
        found = self._input(kind, path)
        is_same = stamp_of(path) == stamp or (_is_special(path) and stamp is not None)
        return found if is_same else found._replace(state=CHANGING)

    def _of_traced_file(self, event: Event) -> Iterator[Input]:
        """Yield the inputs for a file that a traced program ran or opened, unless the call made the file."""
        # A program that is started in a fixed folder reads the same files wherever the next run starts.
        path = os.path.abspath(event.name) if self._has_fixed_folder else event.name
        stamp = Stamp(*event.detail) if event.detail else None
        if self._is_temporary(path) or _is_special(path) or os.path.abspath(path) in self._written:
            return
        if stamp is None or (event.action == Action.UPDATE and not stamp.size):
            yield from self._of_data_files([path])
            if event.action == Action.UPDATE:  # the call creates the file, such as a new database
                self._written.add(os.path.abspath(path))
        elif event.action == Action.UPDATE or not self._started < stamp.written < time.time_ns():
            yield self._unless_changed(InputKind.FILE, path, stamp)
            if is_code(Path(path)):
                yield self._input(InputKind.VARIABLES_OF, path)

    def _of_program(self, arguments: Sequence[str], folder: str) -> Iterator[Input]:
        """Yield the inputs that follow from a command line: the program's code and variables, and the files named."""
        lasting = [argument for argument in arguments if not self._is_temporary(argument)]
        code, data = self._programs.files_of(lasting, folder)
        if os.sep in arguments[0]:
            code.append(os.path.normpath(os.path.join(folder, arguments[0])))  # also if it is missing
        else:
            yield self._input(InputKind.PROGRAM, arguments[0])
        for file in code:
            if self._is_temporary(file) or os.path.abspath(file) in self._ever_written:
                continue
            if shutil.which(name := os.path.basename(file)) == file:
                found = self._input(InputKind.PROGRAM, name)
            else:
                found = self._input(InputKind.FILE, file)
            yield found._replace(state=CHANGING) if self._is_output(file) else found
            yield self._input(InputKind.VARIABLES_OF, file)
        yield from self._of_data_files(data)

    def _of_data_files(self, files: Iterable[str]) -> Iterator[Input]:
        for file in files:
            if not self._is_temporary(file) and not self._is_output(file):
                yield self._input(InputKind.FOLDER if os.path.isdir(file) else InputKind.FILE, file)

    def _is_output(self, path: str) -> bool:
        """Return whether a file has been written since the request started."""
        if os.path.abspath(path) in self._ever_written:
            return True
        return (stamp := stamp_of(path)) is not None and self._is_new(stamp)

    def _is_new(self, stamp: Stamp) -> bool:
        return self._started - _CLOCK_TICK < stamp.written < time.time_ns() + _CLOCK_TICK

    def _is_temporary(self, path: str) -> bool:
        return self._scratch_prefix in path and not self._paths.is_shipped_copy(path)

    def _folders(self) -> set[str]:
        """Return the folders against which the user's code may resolve a relative path."""
        return {os.curdir, *map(self._paths.local, (self._paths.home, *self._paths.plugin_folders))}

    def _input(self, kind: InputKind, name: str) -> Input:
        name = self._paths.name_of(name)
        return Input(kind, name, self._states.of(kind, name, self._paths))


def _is_tied_to_the_project(name: str) -> bool:
    """Return whether an input's name is a path that the user's code may have derived from where the project lies."""
    return name.startswith(HOME) or (os.path.isabs(name) and not is_system_file(name))


def _is_special(path: str) -> bool:
    """Return whether a path is a folder, a pipe or the like, whose times say nothing about its content."""
    return os.path.exists(path) and not os.path.isfile(path)
