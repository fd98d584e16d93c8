"""The informed schedule's queue. A check is named by its place in the order."""

from collections import deque


class Queue:
    """First in, first out, but a check whose variable has just closed goes before the others.

    Without that, news along a chain would advance by one check while all the others took a turn.
    """

    def __init__(self, turns: int) -> None:
        self._due = bytearray([True]) * turns
        self._lines: tuple[deque[int], deque[int]] = deque(range(turns)), deque()
        self._in_line = bytearray(self._due), bytearray(turns)
        self.operations = turns
        """How often a check was offered to the queue or taken from it."""

    def add(self, turn: int, urgent: bool) -> None:
        self.operations += 1
        if not self._in_line[urgent][turn]:
            self._lines[urgent].append(turn)
        self._due[turn] = self._in_line[urgent][turn] = True

    def front(self) -> int | None:
        """The next check that is due. It stays there until `remove_front`."""
        while line := self._lines[1] or self._lines[0]:
            if self._due[line[0]]:
                return line[0]
            self.remove_front()
        return None

    def remove_front(self) -> None:
        self.operations += 1
        urgent = bool(self._lines[1])
        turn = self._lines[urgent].popleft()
        self._due[turn] = self._in_line[urgent][turn] = False
