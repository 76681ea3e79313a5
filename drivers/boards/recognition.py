"""Tell which board is on a line by listening, since a stray byte reconfigures some of them."""

from drivers.boards import BOARDS
from drivers.boards.board import Board, Decoder, Run
from drivers.messages import message


class Recogniser(Decoder):
    """Feeds every free-running decoder until one has proof, so that no sample is lost meanwhile.

    With an `expected` board, the others only serve to say what the line speaks instead.
    """

    def __init__(self, expected: Board | None = None) -> None:
        super().__init__()
        self.board: Board | None = None
        self._expected = expected
        boards = BOARDS if expected is None else BOARDS | {expected.name: expected}
        self._rivals = [(board, board.decoder()) for board in boards.values() if board.free_running]

    def feed(self, data: bytes) -> list[Run]:
        for board, decoder in self._rivals:
            runs = decoder.feed(data)
            if self._expected in (None, board):
                if runs:
                    self.board, self._rivals, self.obstacle = board, [(board, decoder)], None
                    self.tally = decoder.tally
                    return runs
                self.obstacle = decoder.obstacle or self.obstacle
                self.refusal = decoder.refusal or self.refusal
            elif runs:
                self.obstacle = message(
                    "it speaks another protocol; try protocol={protocol}", protocol=board.name
                )
        return []
