"""The studio's exercises, with the usual mistakes and a hint for each."""

from collections.abc import Callable
from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.measure import TOLERANCE_DB, measure
from labkit.core.types import Complexes, Reals
from labkit.hardware import Errors, error_violations, quantize
from labkit.lessons.exercises import DesignExercise, Exercises, FunctionExercise, checker
from labkit.lessons.studio.examples import SECTOR

WORKSHOP = Errors(amplitude_db=0.1, phase_deg=1)
MOST_ELEMENTS, LEAST_YIELD = 9, 0.9


def _noise(*shape: int) -> Reals:
    return np.random.default_rng(shape).normal(size=shape)


def _weights(count: int) -> Complexes:
    return _noise(count, 2) @ [1, 1j]


def _excess(field: Complexes, lower: Reals, upper: Reals) -> Reals:
    return np.abs(field) - np.clip(np.abs(field), lower, upper)


def _slopes(x: Reals, w: Complexes, u: Reals, *, turned: bool = True) -> Complexes:
    """∂F/∂x as (K, N); if `turned`, times conj(F)/|F|, so that its real part is ∂|F|/∂x."""
    terms = w * np.exp(2j * np.pi * np.outer(u, x))
    total = terms.sum(axis=1, keepdims=True)
    return 2j * np.pi * u[:, None] * terms * (total.conj() / np.abs(total) if turned else 1)


def _step(jacobian: Reals, excess: Reals, damping: float) -> Reals:
    curvature = jacobian.T @ jacobian + damping * np.eye(jacobian.shape[1])
    return np.linalg.solve(curvature, -jacobian.T @ excess)


def _rounded(weights: Complexes, bits: int) -> Complexes:
    return quantize(Array(np.arange(len(weights)), weights), phase_bits=bits).weights


def _floored(weights: Complexes, bits: int) -> Complexes:
    step = 2 * np.pi / 2**bits
    return np.abs(weights) * np.exp(1j * step * np.floor(np.angle(weights) / step))


def _floor_db(weights: Complexes, amplitude: float, phase: float) -> float:
    """Equation (a) over the broadside power, for errors as a fraction and in radians."""
    floor = (amplitude**2 + phase**2) * np.sum(np.abs(weights) ** 2)
    return float(10 * np.log10(floor / abs(weights.sum()) ** 2))


def _error_floor(weights: Complexes, amplitude_db: float, phase_deg: float) -> float:
    return _floor_db(weights, amplitude_db * np.log(10) / 20, np.radians(phase_deg))


def _starts(chance: float, confidence: float) -> float:
    return float(np.log(1 - confidence) / np.log(1 - chance))


def _within(tolerance: float) -> Callable[[Any, Any], bool]:
    """Agreement that leaves room for rounded constants and finite differences."""
    return lambda got, wanted: (
        np.shape(got) == np.shape(wanted) and np.allclose(got, wanted, rtol=0, atol=tolerance)
    )


def _judge_production(array: Array) -> list[str]:
    faults = measure(array, SECTOR).misses()
    if len(array) > MOST_ELEMENTS:
        faults.append(f"It has {len(array)} elements, over {MOST_ELEMENTS}.")
    share = np.mean(error_violations(array, SECTOR, WORKSHOP, trials=2000) <= TOLERANCE_DB)
    if share < LEAST_YIELD:
        faults.append(
            f"Only {100 * share:.0f} % of its builds meet the mask: design it for a tighter one."
        )
    return faults


EXERCISES: Exercises = {
    "excess": FunctionExercise(
        _excess,
        lambda: [
            (_weights(k), np.linspace(0, 1, k), np.where(np.arange(k) % 3, 1.2, np.inf))
            for k in (5, 12, 40)
        ],
        "Take |F|, and subtract the nearest value between L and U.",
        {
            "A shortfall under the lower bound counts too, as negative.": lambda f, low, up: (
                np.maximum(np.abs(f) - up, 0)
            ),
            "Keep the sign: it tells the fit which way to push.": lambda f, low, up: np.abs(
                _excess(f, low, up)
            ),
            "The sign is reversed: above the mask is positive.": lambda f, low, up: (
                -_excess(f, low, up)
            ),
        },
    ),
    "slopes": FunctionExercise(
        lambda x, w, u: _slopes(x, w, u).real,
        lambda: [(_noise(n), _weights(n), _noise(k) / 3) for n, k in ((2, 5), (4, 9), (7, 20))],
        "Use (4) with ∂F/∂xₙ from (3): one row a direction, one column an element.",
        {
            "That is ∂F/∂x. The mask sees |F|, so apply (4).": lambda x, w, u: _slopes(
                x, w, u, turned=False
            ),
            "|∂F/∂x| is not ∂|F|/∂x: only the part along F counts.": lambda x, w, u: np.abs(
                _slopes(x, w, u)
            ),
            "Take the real part: the imaginary part only turns F.": _slopes,
            "The exponent's 2π belongs in the derivative too.": lambda x, w, u: (
                _slopes(x, w, u).real / (2 * np.pi)
            ),
        },
        _within(0.02),
    ),
    "step": FunctionExercise(
        _step,
        lambda: [
            (_noise(k, p), _noise(k), mu) for k, p, mu in ((6, 2, 0.5), (9, 4, 3.0), (30, 9, 0.1))
        ],
        "Solve (JᵀJ + mu·I)·δ = −Jᵀe with np.linalg.solve.",
        {
            "That step goes uphill: mind the minus sign.": lambda j, e, mu: -_step(j, e, mu),
            "That is Gauss–Newton: bring in the damping mu.": lambda j, e, mu: _step(j, e, 0),
            "mu belongs on the diagonal only: multiply it by np.eye.": lambda j, e, mu: (
                np.linalg.solve(j.T @ j + mu, -j.T @ e)
            ),
        },
    ),
    "phase-bits": FunctionExercise(
        _rounded,
        lambda: [(_weights(n), bits) for n, bits in ((4, 1), (9, 3), (16, 5))],
        "There are 2**bits states, 2π/2**bits apart. Round each angle to the nearest.",
        {
            "Round to the nearest state, not down.": _floored,
            "The phases are right, but the amplitudes must stay as they were.": lambda w, bits: (
                _rounded(w, bits) / np.abs(w)
            ),
            "The states share 2π, not π.": lambda w, bits: _rounded(w, bits + 1),
        },
    ),
    "error-floor": FunctionExercise(
        _error_floor,
        lambda: [
            (2 + _weights(n), *errors)
            for n, errors in ((4, (0.1, 1.0)), (9, (0.2, 0.5)), (30, (0.2, 5.0)))
        ],
        "Divide σ²·Σ|w|² by |Σw|², where the table of faults gives σ², and take 10·log10.",
        {
            "The floor is a power, so take 10·log10, not 20.": lambda *given: (
                2 * _error_floor(*given)
            ),
            "Turn amplitude_db into a fraction, and phase_deg into radians.": _floor_db,
            "Give the level in dB.": lambda *given: 10 ** (_error_floor(*given) / 10),
            "The floor lies below the beam, so its level is negative.": lambda *given: (
                -_error_floor(*given)
            ),
        },
        _within(0.15),
    ),
    "starts": FunctionExercise(
        lambda q, confidence: np.ceil(_starts(q, confidence)),
        lambda: [(0.5, 0.9), (0.3, 0.95), (0.1, 0.99), (0.004, 0.95)],
        "All S starts fail with the chance (1 − q)**S, which must not exceed 1 − confidence.",
        {
            "Starts come in whole numbers: round up.": _starts,
            "One start more is needed: round up, not down.": lambda q, confidence: int(
                _starts(q, confidence)
            ),
            "The exponential in (6) needs a small q. Use (1 − q)**S.": lambda q, confidence: (
                np.ceil(-np.log(1 - confidence) / q)
            ),
        },
    ),
    "production": DesignExercise(Array, _judge_production, "That one can go into production."),
}

check = checker(EXERCISES)
