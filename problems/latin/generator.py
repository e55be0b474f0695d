"""Random Latin squares with holes, which can therefore be completed."""

from __future__ import annotations

from random import Random

import numpy as np
from numpy.typing import NDArray

from problems.latin.square import HOLE, LatinSquare, check_order

_MOST_VISITS = 20_000


def generate(order: int, holes: int | None = None, *, balanced: bool = False, seed: int = 0) -> LatinSquare:
    """A random square with `holes` cells emptied; by default 1.6 order^1.55, near the hardest count.

    If `balanced`, the numbers of holes in any two rows, or any two columns, differ by at most one.
    """
    check_order(order)
    if holes is None:
        holes = min(order * order, round(1.6 * order**1.55))
    if not 0 <= holes <= order * order:
        raise ValueError(f"a square of order {order} has from 0 to {order * order} holes, not {holes}")
    random = Random(seed)
    grid = random_square(order, random)
    if balanced:
        # The cells of one symbol in another square meet each row and each column once.
        keys = random_square(order, random).ravel().tolist()
        cells = sorted(range(order * order), key=lambda cell: (keys[cell], random.random()))[:holes]
    else:
        cells = random.sample(range(order * order), holes)
    grid.flat[cells] = HOLE
    return LatinSquare(grid, name=f"{'bpls' if balanced else 'pls'}.order{order}.holes{holes}.seed{seed}")


def random_square(order: int, random: Random) -> NDArray[np.int64]:
    """A square from the Markov chain of Jacobson and Matthews, whose limit is uniform.

    The chain returns to a proper square about once in `order` moves. Counting those returns, not the moves,
    keeps the distribution uniform; order² of them make about order³ moves.
    """
    span = range(order)
    # In an improper square one cell, and one symbol in its row and in its column, occur twice.
    symbol_at = [[(row + column) % order for column in span] for row in span]
    column_of = [[(symbol - row) % order for symbol in span] for row in span]
    row_of = [[(symbol - column) % order for symbol in span] for column in span]
    for _ in range(min(order * order, _MOST_VISITS) + 20 if order > 1 else 0):
        row, column = random.randrange(order), random.randrange(order)
        other_symbol = symbol_at[row][column]
        symbol = (other_symbol + random.randrange(1, order)) % order
        other_row, other_column = row_of[column][symbol], column_of[row][symbol]
        kept_row, kept_column, kept_symbol = row, column, symbol
        while True:
            # Move by one round the box that (row, column, symbol) and the three others span.
            symbol_at[row][column] = kept_symbol
            column_of[row][symbol] = kept_column
            row_of[column][symbol] = kept_row
            symbol_at[row][other_column] = symbol_at[other_row][column] = other_symbol
            column_of[row][other_symbol] = column_of[other_row][symbol] = other_column
            row_of[column][other_symbol] = row_of[other_column][symbol] = other_row
            if symbol_at[other_row][other_column] == other_symbol:
                symbol_at[other_row][other_column] = symbol
                column_of[other_row][other_symbol] = column
                row_of[other_column][other_symbol] = row
                break
            # The far corner went to -1: each line through it has two ones, of which one is taken.
            rows = (row, row_of[other_column][other_symbol])
            columns = (column, column_of[other_row][other_symbol])
            symbols = (symbol, symbol_at[other_row][other_column])
            row, column, symbol = other_row, other_column, other_symbol
            coins = random.getrandbits(3)
            other_row, kept_row = rows[::-1] if coins & 1 else rows
            other_column, kept_column = columns[::-1] if coins & 2 else columns
            other_symbol, kept_symbol = symbols[::-1] if coins & 4 else symbols
    # Relabelling keeps a uniform distribution uniform, and order 2 needs it: there the chain only alternates.
    names, row_order, column_order = (np.array(random.sample(span, order)) for _ in range(3))
    square: NDArray[np.int64] = names[np.array(symbol_at)[row_order][:, column_order]]
    return square
