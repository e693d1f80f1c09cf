"""Markov chains built from a scheme's story and solved by brute force. They share nothing with the hub's formulas."""

from decimal import Decimal, localcontext
from fractions import Fraction


def group_generator(working, spares, mode, rate, repair_hours=None):
    """Over the working states, which are the numbers of elements left."""
    rate, states = Fraction(rate), list(range(working + spares, working - 1, -1))
    matrix = [[Fraction(0)] * len(states) for _ in states]
    for row, left in enumerate(states):
        moves = {left - 1: rate * (left if mode == "hot" else working)}
        if repair_hours:
            moves[left + 1] = (working + spares - left) / Fraction(repair_hours)
        for target, speed in moves.items():
            matrix[row][row] -= speed
            if target in states:
                matrix[row][states.index(target)] += speed
    return matrix


def generator(start, moves):
    """`moves(state)` gives (state, rate) pairs; the state None is the failure."""
    states = [start]
    for state in states:
        states += [t for t in dict.fromkeys(target for target, _ in moves(state)) if t is not None and t not in states]
    matrix = [[Fraction(0)] * len(states) for _ in states]
    for row, state in enumerate(states):
        for target, speed in moves(state):
            matrix[row][row] -= Fraction(speed)
            if target is not None:
                matrix[row][states.index(target)] += Fraction(speed)
    return matrix


def mean_time(matrix):
    """Solves Q·t = −1 exactly, from the last state back to the first."""
    rows = [[*row, Fraction(-1)] for row in matrix]
    for last in range(len(rows) - 1, 0, -1):
        for index in range(last):
            if factor := rows[index][last] / rows[last][last]:
                rows[index] = [a - factor * b if b else a for a, b in zip(rows[index], rows[last], strict=True)]
    return rows[0][-1] / rows[0][0]


def survival(matrix, time):
    """(P, 1 − P) from exp(Q·t), with so many digits that subtraction does no harm."""
    with localcontext(prec=160):
        halvings = 40 + int(max(abs(row[i]) for i, row in enumerate(matrix)) * Fraction(time)).bit_length()
        step = [[Decimal(x.numerator) / x.denominator * Decimal(time) / 2**halvings for x in row] for row in matrix]
        total = term = [[Decimal(i == j) for j in range(len(matrix))] for i in range(len(matrix))]
        for order in range(1, 13):
            term = [[x / order for x in row] for row in _product(term, step)]
            total = [[a + b for a, b in zip(*rows, strict=True)] for rows in zip(total, term, strict=True)]
        for _ in range(halvings):
            total = _product(total, total)
        return float(sum(total[0])), float(1 - sum(total[0]))


def _product(left, right):
    columns = list(zip(*right, strict=True))
    return [[sum(a * b for a, b in zip(row, column, strict=True)) for column in columns] for row in left]
