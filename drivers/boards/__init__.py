"""Wire formats of ECG boards, one in each module."""

from dataclasses import replace

from drivers.boards import bitalino, bmd101, chords, cyton, native, p2, protocentral, text
from drivers.boards.board import Board
from drivers.messages import joined, message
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
        raise InputError(
            message(
                "there is no protocol '{name}'; choose from {known}",
                name=name,
                known=joined(BOARDS),
            )
        )
    board = BOARDS[name.lower()]
    if model is None:
        return board
    if not board.models:
        raise InputError(
            message(
                "protocol={protocol} has no model '{model}'; it has only one",
                protocol=board.name,
                model=model,
            )
        )
    if model not in board.models:
        raise InputError(
            message(
                "protocol={protocol} has no model '{model}'; choose from {known}",
                protocol=board.name,
                known=joined(board.models),
                model=model,
            )
        )
    return replace(board, decoder=board.models[model])
