"""Wire formats of ECG boards, one in each module."""

from drivers.boards import bitalino, bmd101, chords, cyton, native, p2, protocentral, text
from drivers.boards.board import Board
from drivers.source import InputError

BOARDS = {
    board.name: board
    for board in (
        native.BOARD,
        text.BOARD,
        p2.BOARD,
        chords.BOARD,
        cyton.BOARD,
        bitalino.BOARD,
        protocentral.BOARD,
        bmd101.BOARD,
    )
}


def find_board(name: str) -> Board:
    if name.lower() not in BOARDS:
        raise InputError(f"there is no protocol {name!r}; choose from {', '.join(BOARDS)}")
    return BOARDS[name.lower()]
