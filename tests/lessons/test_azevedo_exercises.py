"""The Azevedo lesson's checker: right answers pass, however written, and wrong ones fail."""

from functools import partial
from itertools import pairwise, product

import numpy as np
from numpy.polynomial import polynomial

import labkit as lk
from labkit.lessons import azevedo
from labkit.methods.azevedo import mask_search, paper
from tests.support.notebooks import assert_judged

judged = partial(assert_judged, azevedo.check)


def test_lagrange():
    def looped(nodes, psi, chord=lambda angle: np.sin(angle / 2)):
        return [
            [np.prod([chord(x - i) / chord(n - i) for i in nodes if i != n]) for n in nodes]
            for x in psi
        ]

    def solved(nodes, psi):
        places = np.arange(len(nodes)) - (len(nodes) - 1) / 2
        at_psi, at_nodes = (np.exp(1j * np.outer(angles, places)) for angles in (psi, nodes))
        return at_psi @ np.linalg.inv(at_nodes)

    wrong = [partial(looped, chord=np.sin), partial(looped, chord=float), lambda *a: solved(*a).T]
    judged("lagrange", [looped, solved, paper.lagrange_matrix], wrong)


def test_weights():
    def solved(nodes, samples, sign=1, centre=lambda n: (n - 1) / 2):
        places = np.arange(len(nodes)) - centre(len(nodes))
        return list(np.linalg.lstsq(np.exp(sign * 1j * np.outer(nodes, places)), samples)[0])

    def fitted(nodes, samples):
        values = samples * np.exp(0.5j * (len(nodes) - 1) * nodes)
        return polynomial.polyfit(np.exp(1j * nodes), values, len(nodes) - 1)

    wrong = [partial(solved, centre=centre) for centre in (lambda n: 0, lambda n: n // 2)]
    judged("weights", [solved, fitted, paper.interpolate], [*wrong, partial(solved, sign=-1)])


def differences(lagrange, samples, nudge, columns, step, back=0.0):
    def power(n, by):
        moved = samples.copy()
        moved[n] = nudge(moved[n], by)
        return np.abs(lagrange @ moved) ** 2

    return np.transpose(
        [(power(n, step) - power(n, -back)) / (step + back) for n in range(columns)]
    )


def test_slopes():
    def numeric(lagrange, samples, step=1e-4, back=0.0):
        def turn(sample, by):
            return sample * np.exp(1j * by)

        return differences(lagrange, samples, turn, len(lagrange), step, back)

    def exact(lagrange, samples, scale=-2, printed=False):
        terms, count = lagrange * samples, len(lagrange)
        field = (terms[:, :count] if printed else terms).sum(axis=1)
        return scale * np.imag(terms.T * field.conj()).T[:, :count]

    right = [exact, numeric, partial(numeric, step=1e-3), partial(numeric, back=1e-4)]
    judged(
        "slopes", right, [partial(exact, printed=True), *(partial(exact, scale=s) for s in (1, 2))]
    )


def test_size_slopes():
    def numeric(lagrange, samples, nudge=lambda sample, by: sample + by * sample / abs(sample)):
        return differences(lagrange, samples, nudge, len(samples), 1e-4)

    def by_cosines(lagrange, samples, scale=2):
        field = (lagrange @ samples)[:, None]
        return scale * lagrange * np.abs(field) * np.cos(np.angle(samples) - np.angle(field))

    def by_parts(lagrange, samples):
        field, unit = lagrange @ samples, np.sign(samples)
        return 2 * lagrange * (np.outer(field.real, unit.real) + np.outer(field.imag, unit.imag))

    wrong = [
        partial(by_cosines, scale=1),
        partial(numeric, nudge=lambda sample, by: sample * (1 + by)),
        partial(numeric, nudge=lambda sample, by: sample + by),
        lambda lagrange, samples: by_parts(lagrange, samples)[:, : len(lagrange)],
    ]
    judged("size-slopes", [numeric, by_cosines, by_parts], wrong)


def test_sides():
    def looped(nulls):
        counts = [0, 0, 0]
        for start, stop in pairwise(nulls):
            counts[int(start > np.pi) + int(stop > np.pi)] += 1
        return counts

    def from_nulls(nulls):
        before, after = np.sum(nulls < np.pi), np.sum(nulls > np.pi)
        return max(before - 1, 0), bool(before and after), max(after - 1, 0)

    def binned(nulls):
        past = (nulls > np.pi).astype(int)
        return np.bincount(past[:-1] + past[1:], minlength=3)

    wrong = [
        lambda nulls: looped(nulls)[::-1],
        lambda nulls: (np.sum(nulls < np.pi) - 1, 1, np.sum(nulls > np.pi) - 1),
        lambda nulls: ((len(nulls) - 1) // 2, (len(nulls) - 1) % 2, (len(nulls) - 1) // 2),
    ]
    judged("sides", [looped, from_nulls, binned], wrong)


def test_null():
    def replaced(weights, psi, distance=lambda roots, psi: np.abs(roots - np.exp(1j * psi))):
        roots = polynomial.polyroots(weights)
        kept = np.delete(roots, distance(roots, psi).argmin())
        return polynomial.polyfromroots([*kept, np.exp(1j * psi)])

    def divided(weights, psi):
        root = min(np.roots(weights[::-1]), key=lambda root: abs(root - np.exp(1j * psi)))
        rest = polynomial.polydiv(weights, [-root, 1])[0]
        return list(np.convolve(rest, [-np.exp(1j * psi), 1]))

    def wrapped(roots, psi):
        return np.abs(np.angle(roots * np.exp(-1j * psi)))

    wrong = [
        partial(replaced, distance=lambda roots, psi: np.abs(np.angle(roots) - psi)),
        lambda weights, psi: replaced(weights, psi)[::-1],
        lambda weights, psi: np.convolve(weights, [-np.exp(1j * psi), 1]),
        lambda weights, psi: weights,
    ]
    judged("null", [replaced, divided, partial(replaced, distance=wrapped)], wrong)


def test_level():
    def distances(a, b, psi):
        return np.abs(np.exp(1j * psi)[:, None] - np.exp(a + 1j * b))

    def by_cosines(a, b, psi, scale=10, log=np.log10):
        return [scale * log(1 - 2 * np.exp(a) * np.cos(x - b) + np.exp(2 * a)).sum() for x in psi]

    def by_polynomial(a, b, psi):
        return lk.to_db(np.polyval(np.poly(np.exp(a + 1j * b)), np.exp(1j * psi)))

    right = [by_cosines, by_polynomial, lambda *a: 20 * np.log10(distances(*a).prod(axis=1))]
    wrong = [partial(by_cosines, scale=20), partial(by_cosines, log=np.log)]
    judged("level", right, [*wrong, lambda *a: 20 * np.log10(distances(*a).sum(axis=1))])


def test_flips():
    def lowest(roots, filled, rows, mirror=lambda roots: 1 / roots.conj()):
        flips = [np.r_[row, np.zeros(len(roots) - filled)] for row in rows(filled)]
        sizes = np.abs([np.poly(np.where(flip, mirror(roots), roots)) for flip in flips])
        return (sizes.max(axis=1) / sizes.min(axis=1)).min()

    def digits(filled, count, order=1):
        return [(number >> np.arange(filled)[::order]) & 1 for number in range(count)]

    right = [
        lambda filled: product((0, 1), repeat=filled),
        lambda filled: digits(filled, 2**filled),
        lambda filled: digits(filled, 2 ** (filled - 1)),  # The other half are their mirrors.
    ]
    wrong = [
        lambda filled: digits(filled, 2 * filled),
        lambda filled: digits(filled, 2 * filled, -1),
        lambda filled: digits(filled, filled**2),
        np.eye,
    ]
    right, wrong = ([partial(lowest, rows=rows) for rows in each] for each in (right, wrong))
    judged("flips", right, [*wrong, partial(right[0], mirror=np.reciprocal)])


def test_sector():
    def designed(ripple=0.3, nulls=(50,), count=14):
        beam, regions = [(75, -0.3), (105, -0.3)], [(0, 65, -25), (115, 180, -25)]
        return mask_search.design(beam, ripple, regions, nulls, counts=[count])[:2]

    positions, weights = designed()
    right = [
        lk.Array(positions, weights),
        lk.Array(positions + 3, 7j * weights),
        lk.line_array(weights[::-1].conj()),
    ]
    wrong = [
        designed(nulls=()),
        designed(ripple=0.6),
        designed(count=18),
        (positions, abs(weights)),
    ]
    judged("sector", right, [lk.Array(*each) for each in wrong])
