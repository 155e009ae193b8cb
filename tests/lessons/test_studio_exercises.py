"""The studio's checker accepts right answers, however written, and refuses wrong ones."""

import itertools
import math

import numpy as np

import labkit as lk
from labkit.lessons.studio import SECTOR, check
from tests.support.notebooks import assert_judged


def test_excess():
    right = [
        lambda f, low, up: np.maximum(abs(f) - up, 0) + np.minimum(abs(f) - low, 0),
        lambda f, low, up: np.select([abs(f) > up, abs(f) < low], [abs(f) - up, abs(f) - low]),
        lambda f, low, up: [s - min(max(s, a), b) for s, a, b in zip(abs(f), low, up, strict=True)],
    ]
    wrong = [
        lambda f, low, up: np.maximum(abs(f) - up, 0),
        lambda f, low, up: np.maximum(abs(f) - up, 0) + np.maximum(low - abs(f), 0),
        lambda f, low, up: f.real - f.real.clip(low, up),
    ]
    assert_judged(check, "excess", right, wrong)


def test_slopes():
    def field(x, w, u):
        return np.exp(2j * np.pi * np.outer(u, x)) @ w

    def differences(ahead, behind, measure=abs):
        def slopes(x, w, u):
            changes = [
                measure(field(x + ahead * n, w, u)) - measure(field(x - behind * n, w, u))
                for n in np.eye(len(x))
            ]
            return np.transpose(changes) / (ahead + behind)

        return slopes

    def by_phases(x, w, u):
        phases = np.angle(w) + 2 * np.pi * np.outer(u, x) - np.angle(field(x, w, u))[:, None]
        return -2 * np.pi * np.outer(u, abs(w)) * np.sin(phases)

    right = [by_phases, differences(1e-6, 0), differences(1e-4, 0), differences(1e-3, 1e-3)]
    wrong = [
        differences(1e-6, 0, np.real),
        differences(1e-6, 0, lambda f: abs(f) ** 2),
        lambda x, w, u: by_phases(x, w, u).T,
        lambda x, w, u: by_phases(x, w, u) / u[:, None],
    ]
    assert_judged(check, "slopes", right, wrong)


def test_step():
    def stacked(j, e, root):
        n = j.shape[1]
        return np.linalg.lstsq(np.vstack([j, root * np.eye(n)]), np.append(-e, np.zeros(n)))[0]

    right = [
        lambda j, e, mu: stacked(j, e, mu**0.5),
        lambda j, e, mu: -np.linalg.inv(j.T @ j + mu * np.eye(len(j.T))) @ j.T @ e,
        lambda j, e, mu: -j.T @ np.linalg.solve(j @ j.T + mu * np.eye(len(j)), e),
    ]
    wrong = [stacked, lambda j, e, mu: stacked(j, -e, mu**0.5), lambda j, e, mu: -j.T @ e / mu]
    assert_judged(check, "step", right, wrong)


def test_phase_bits():
    def nearest(w, count):
        states = np.exp(2j * np.pi * np.arange(count) / count)
        return abs(w) * states[abs(w[:, None] - states).argmin(axis=1)]

    def in_degrees(w, bits):
        step = 360 / 2**bits
        return abs(w) * np.exp(1j * np.radians((np.angle(w, True) % 360 + step / 2) // step * step))

    right = [
        lambda w, bits: nearest(w, 2**bits),
        in_degrees,
        lambda w, bits: (
            abs(w) * 1j ** (np.rint(np.angle(w) / np.pi * 2 ** (bits - 1)) * 4 / 2**bits)
        ),
    ]
    wrong = [
        lambda w, bits: nearest(w, 2 * bits),
        lambda w, bits: nearest(w, 2**bits) / abs(w),
        lambda w, bits: np.angle(nearest(w, 2**bits)),
    ]
    assert_judged(check, "phase-bits", right, wrong)


def test_error_floor():
    def floor(w, amplitude, phase):
        return 20 * np.log10(np.hypot(amplitude, phase) * np.linalg.norm(w) / abs(sum(w)))

    def by_efficiency(w, db, deg):
        efficiency = abs(w.mean()) ** 2 / np.mean(abs(w) ** 2)
        return 10 * math.log10(((db / 8.686) ** 2 + (deg / 57.3) ** 2) / efficiency / len(w))

    right = [
        lambda w, db, deg: floor(w, 0.115 * db, 0.0175 * deg),
        lambda w, db, deg: floor(w, 10 ** (db / 20) - 1, np.radians(deg)),
        by_efficiency,
    ]
    wrong = [
        floor,
        lambda w, db, deg: floor(w, 0.115 * db + 0.0175 * deg, 0),
        lambda w, db, deg: floor(w, 0.23 * db, 0.0175 * deg),
        lambda w, db, deg: floor(abs(w), 0.115 * db, 0.0175 * deg),
    ]
    assert_judged(check, "error-floor", right, wrong)


def test_starts():
    right = [
        lambda q, sure: math.ceil(math.log(1 - sure, 1 - q)),
        lambda q, sure: next(s for s in itertools.count() if 1 - (1 - q) ** s >= sure),
        lambda q, sure: np.log1p(-sure) // np.log1p(-q) + 1,
    ]
    wrong = [
        lambda q, sure: math.ceil(3 / q),
        lambda q, sure: round(math.log(1 - sure, 1 - q)),
        lambda q, sure: math.ceil(math.log(sure, 1 - q)),
    ]
    assert_judged(check, "starts", right, wrong)


def test_production():
    tighter = SECTOR.replace(
        regions=[
            {"theta": [0, 180], "upper": 0},
            {"theta": [75, 105], "lower": -0.5},
            {"theta": [0, 62], "upper": [-34, -24]},
            {"theta": [118, 180], "upper": -30},
        ]
    )
    good = lk.synthesize(tighter, "fewest", starts=600).array
    right = [good, lk.Array(good.x + 3, 5j * good.weights), lk.Array(-good.x, good.weights.conj())]
    wrong = [
        lk.synthesize(SECTOR, "fewest", starts=100).array,
        lk.synthesize(tighter, "power-pattern").array,
        lk.Array(-good.x, good.weights),
        lk.line_array(9),
    ]
    assert_judged(check, "production", right, wrong)
