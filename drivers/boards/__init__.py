"""Wire formats of ECG boards, one in each module."""

from dataclasses import replace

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


def find_board(name: str, model: str | None = None) -> Board:
    if name.lower() not in BOARDS:
        raise InputError(f"there is no protocol {name!r}; choose from {', '.join(BOARDS)}")
    board = BOARDS[name.lower()]
    if model is None:
        return board
    if model not in board.models:
        known = f"choose from {', '.join(board.models)}" if board.models else "it has only one"
        raise InputError(f"protocol={board.name} has no model {model!r}; {known}")
    return replace(board, decoder=board.models[model])
