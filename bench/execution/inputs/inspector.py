"""From the events of a request to its inputs. The worker does this, so that no call pays for hashing a file."""

import os
import shutil
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from bench.execution.inputs.events import Action, Event, Stamp, stamp_of
from bench.execution.inputs.programs import Programs, files_named_by
from bench.execution.inputs.sources import is_code
from bench.execution.inputs.states import HOME, MISSING, Input, Kind, Places, States, is_volatile
from bench.model.registry.fingerprints.modules import is_library, is_systems

CHANGING = "changed during the call"  # a state that no input ever has again
_CLOCK_TICK = 20_000_000  # nanoseconds by which a file's time may lag behind the clock
_KINDS = {Action.READ: Kind.FILE, Action.LOOK: Kind.PATH, Action.LIST: Kind.FOLDER}


class Inspector:
    def __init__(self, import_path: Iterable[str], scratch_prefix: str) -> None:
        self.states = States(import_path)
        self._programs = Programs()
        self._scratch_prefix = scratch_prefix

    def inputs(self, events: Sequence[Event], started: int, places: Places) -> frozenset[Input]:
        """What a request has read, but for the files that it made itself. It `started` at this `time.time_ns()`."""
        found = set(_Request(self.states, self._programs, events, started, places, self._scratch_prefix).inputs())
        if any(
            each.name.startswith(HOME) or (os.path.isabs(each.name) and not is_systems(each.name)) for each in found
        ):
            found.add(Input(Kind.PROJECT, str(places.home), self.states.of(Kind.PROJECT, str(places.home), places)))
        return frozenset(found)


class _Request:
    def __init__(
        self, states: States, programs: Programs, events: Sequence[Event], started: int, places: Places, scratch: str
    ) -> None:
        self._states, self._programs, self._events = states, programs, events
        self._started, self._places, self._scratch_prefix = started, places, scratch
        self._written: set[str] = set()  # so far, as the events are gone through
        self._ever_written = {os.path.abspath(event.name) for event in events if event.action == Action.WRITE}
        self._has_started_a_program = False
        self._starts_a_program_in_a_fixed_folder = any(
            e.action == Action.START and os.path.isabs(e.name) for e in events
        )

    def inputs(self) -> Iterator[Input]:
        for event in self._events:
            yield from self._inputs_of(event)

    def _inputs_of(self, event: Event) -> Iterator[Input]:
        action, name, detail = event
        match action:
            case Action.WRITE:
                self._written.add(os.path.abspath(name))
            case Action.READ | Action.LOOK | Action.LIST if not self._is_made_by_the_call(event):
                yield from self._as_it_was_found(_KINDS[Action(action)], event)
            case Action.IMPORT:
                yield from self._as_it_was_found(Kind.FILE, event)
            case Action.LOAD:
                yield from self._as_it_was_found(Kind.FILE, event)
                yield from self._of_program([name], os.curdir)
            case Action.START:
                self._has_started_a_program = True
                yield from self._of_program(detail, name)
            case Action.RUN | Action.OPEN | Action.UPDATE:
                yield from self._of_traced_file(event)
            case Action.PACKAGES if not self._is_temporary(name):  # the names in it hold the versions
                yield self._input(Kind.FOLDER, name)
            case Action.NAME:
                files = {file for folder in self._folders() for file in files_named_by([name], folder)}
                if "." in name:
                    project = self._programs.files_below(Path(self._places.local(self._places.home)))
                    files.update(map(str, project.named_by([name])))
                yield from self._of_data_files(file for file in files if not file.endswith(".py"))
            case Action.PACKAGE if self._states.release(name) != MISSING:
                yield self._input(Kind.PACKAGE, name)
            case Action.PACKAGE:  # no installer has listed its files
                yield self._input(Kind.FILE, detail)
            case Action.VARIABLE if not is_volatile(name):
                yield self._input(Kind.VARIABLE, name)
            case Action.ENVIRONMENT:
                yield self._input(Kind.ENVIRONMENT, name)
            case Action.WORKING_FOLDER:
                yield self._input(Kind.WORKING_FOLDER, "")

    def _is_made_by_the_call(self, event: Event) -> bool:
        path = os.path.abspath(event.name)
        if path in (self._written if event.action == Action.READ else self._ever_written):
            return True
        if event.detail and self._is_new(Stamp(*event.detail)) and not os.path.exists(path):  # a temporary file
            return True
        is_unseen_write_likely = self._has_started_a_program or event.action == Action.LOOK  # an open log, say
        return is_unseen_write_likely and event.action != Action.LIST and self._is_output(event.name)

    def _as_it_was_found(self, kind: Kind, event: Event) -> Iterator[Input]:
        if not self._is_temporary(event.name) and not is_library(event.name):
            yield self._unless_changed(kind, event.name, event.detail)

    def _unless_changed(self, kind: Kind, path: str, stamp: Stamp | None) -> Input:
        """The input with its present state; or with CHANGING, if it has changed since it had this stamp."""
        found = self._input(kind, path)
        is_same = stamp_of(path) == stamp or (_is_special(path) and stamp is not None)
        return found if is_same else found._replace(state=CHANGING)

    def _of_traced_file(self, event: Event) -> Iterator[Input]:
        # A program that is started in a fixed folder reads the same files wherever the next run starts.
        path = os.path.abspath(event.name) if self._starts_a_program_in_a_fixed_folder else event.name
        stamp = Stamp(*event.detail) if event.detail else None
        if self._is_temporary(path) or _is_special(path) or os.path.abspath(path) in self._written:
            return
        if stamp is None or (event.action == Action.UPDATE and not stamp.size):
            yield from self._of_data_files([path])
            if event.action == Action.UPDATE:  # the call creates it, as it may a database
                self._written.add(os.path.abspath(path))
        elif event.action == Action.UPDATE or not self._started < stamp.written < time.time_ns():
            yield self._unless_changed(Kind.FILE, path, stamp)
            if is_code(Path(path)):
                yield self._input(Kind.VARIABLES_OF, path)

    def _of_program(self, arguments: Sequence[str], folder: str) -> Iterator[Input]:
        lasting = [argument for argument in arguments if not self._is_temporary(argument)]
        code, data = self._programs.files_of(lasting, folder)
        if os.sep in arguments[0]:
            code.append(os.path.normpath(os.path.join(folder, arguments[0])))  # also if it is missing
        else:
            yield self._input(Kind.PROGRAM, arguments[0])
        for file in code:
            if self._is_temporary(file) or os.path.abspath(file) in self._ever_written:
                continue
            if shutil.which(name := os.path.basename(file)) == file:
                found = self._input(Kind.PROGRAM, name)
            else:
                found = self._input(Kind.FILE, file)
            yield found._replace(state=CHANGING) if self._is_output(file) else found
            yield self._input(Kind.VARIABLES_OF, file)
        yield from self._of_data_files(data)

    def _of_data_files(self, files: Iterable[str]) -> Iterator[Input]:
        for file in files:
            if not self._is_temporary(file) and not self._is_output(file):
                yield self._input(Kind.FOLDER if os.path.isdir(file) else Kind.FILE, file)

    def _is_output(self, path: str) -> bool:
        """Whether it has been written since the request started."""
        if os.path.abspath(path) in self._ever_written:
            return True
        return (stamp := stamp_of(path)) is not None and self._is_new(stamp)

    def _is_new(self, stamp: Stamp) -> bool:
        return self._started - _CLOCK_TICK < stamp.written < time.time_ns() + _CLOCK_TICK

    def _is_temporary(self, path: str) -> bool:
        return self._scratch_prefix in path and not self._places.is_carried(path)

    def _folders(self) -> set[str]:
        """Those from which the user's code may make a path."""
        return {os.curdir, *map(self._places.local, (self._places.home, *self._places.plugin_folders))}

    def _input(self, kind: Kind, name: str) -> Input:
        name = self._places.name_of(name)
        return Input(kind, name, self._states.of(kind, name, self._places))


def _is_special(path: str) -> bool:
    """Whether it is a folder, a pipe or the like, whose times say nothing of its content."""
    return os.path.exists(path) and not os.path.isfile(path)
