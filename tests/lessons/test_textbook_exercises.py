"""The textbook lesson's checker accepts right answers, however written, and refuses wrong ones."""

import numpy as np
from scipy.signal import windows

import labkit as lk
from labkit.lessons.textbook import check
from labkit.methods.textbook import classical
from tests.support.notebooks import assert_judged


def waves(x, u):
    return np.exp(2j * np.pi * np.multiply.outer(u, x))


def centred(n, d=1.0):
    return d * np.linspace(1 - n, n - 1, n) / 2


def test_directivity():
    nodes, shares = np.polynomial.legendre.leggauss(80)

    def power(x, w, u):
        return abs(waves(x, u) @ w) ** 2

    def pairs(x, w):
        return sum(w[m] * np.vdot(w, np.sinc(2 * (x[m] - x))) for m in range(len(x)))

    right = [
        lambda x, w, u: 2 * power(x, w, u) / (shares @ power(x, w, nodes)),
        lambda x, w, u: power(x, w, u) / pairs(x, w),
        lambda x, w, u: power(x, w, u) / power(x, w, np.linspace(-1, 1, 40001)[1::2]).mean(),
    ]
    wrong = [
        lambda x, w, u: power(x, w, u) / (shares @ power(x, w, nodes)),
        lambda x, w, u: power(x, w, -u) / pairs(x, w),
        lambda x, w, u: power(x, w, u) / power(x, w, np.cos(np.linspace(0, np.pi, 999))).mean(),
        lambda x, w, u: len(x),
    ]
    assert_judged(check, "directivity", right, wrong)


def test_woodward():
    def samples(n, d, target, shift=0.5):
        u = (np.fft.fftfreq(n) + shift / n) / d
        return u, np.array([target(each) if abs(each) <= 1 else 0 for each in u])

    def solved(n, d, target, shift=0.5, x=centred):
        u, values = samples(n, d, target, shift)
        return np.linalg.solve(waves(x(n, d), u), values)

    def summed(n, d, target):
        pairs = zip(*samples(n, d, target), strict=True)
        return list(sum(value * waves(centred(n, d), -u) for u, value in pairs))

    right = [solved, summed, lambda *given: lk.line_array(solved(*given)).normalized().weights]
    wrong = [
        lambda *given: solved(*given, shift=0),
        lambda *given: solved(*given, x=lambda n, d: d * np.arange(n)),
        lambda *given: solved(*given)[::-1],
        lambda *given: solved(*given).real,
        lambda n, d, target: np.zeros(n),
    ]
    assert_judged(check, "woodward", right, wrong)
    assert "half a step" in check("woodward", wrong[0]).message
    assert "middle of the array" in check("woodward", wrong[1]).message


def test_dolph():
    def top(n, d, u):
        return np.cos(np.pi / (2 * n - 2)) / np.cos(np.pi * d * u)

    def by_level(n, t0):
        return classical.chebyshev(n, -20 * np.log10(np.cosh((n - 1) * np.arccosh(t0)))).weights

    def by_fit(n, d, u):
        psi = np.linspace(0, 6, 50)
        wanted = np.polynomial.Chebyshev.basis(n - 1)(top(n, d, u) * np.cos(psi / 2))
        return np.linalg.lstsq(np.exp(1j * np.outer(psi, centred(n))), wanted)[0]

    def by_roots(n, d, u):
        roots = np.polynomial.Chebyshev.basis(n - 1).roots()
        return np.poly(np.exp(2j * np.arccos(roots / top(n, d, u))))

    right = [lambda n, d, u: by_level(n, top(n, d, u)), by_fit, by_roots]
    wrong = [
        lambda n, d, u: by_level(n, 1 / np.cos(np.pi * d * u)),
        lambda n, d, u: by_roots(n, 0.5, u),
        lambda n, d, u: by_roots(n + 1, d, u),
        lambda n, d, u: np.ones(n),
    ]
    assert_judged(check, "dolph", right, wrong)
    assert "largest root" in check("dolph", wrong[0]).message
    assert "not always half" in check("dolph", wrong[1]).message


def test_taylor():
    def roots(n, level, nbar, stretched=True, half=0.5):
        a, zeros = np.arccosh(10 ** (-level / 20)) / np.pi, np.arange(1.0, n)
        sigma = nbar / np.sqrt(a**2 + (nbar - half) ** 2) if stretched else 1
        for m in range(1, nbar):
            zeros[m - 1] = sigma * np.sqrt(a**2 + (m - half) ** 2)
            zeros[-m] = n - zeros[m - 1]
        return np.exp(2j * np.pi * zeros / n)

    right = [
        lambda *given: np.poly(roots(*given)),
        lambda *given: lk.roots_to_weights(roots(*given)),
        lambda *given: list(3 * np.polynomial.polynomial.polyfromroots(roots(*given)).real),
    ]
    wrong = [
        lambda *given: np.poly(roots(*given, stretched=False)),
        lambda n, level, nbar: windows.taylor(n, nbar, -level),
        lambda *given: np.poly(roots(*given, half=0)),
        roots,
    ]
    assert_judged(check, "taylor", right, wrong)
    assert "by σ" in check("taylor", wrong[0]).message
    assert "sampled taper" in check("taylor", wrong[1]).message


def test_monopulse():
    right = [
        lambda s, d, length: 2 * np.arctan((d / (1j * s)).real) / np.pi / length,
        lambda s, d, length: np.angle((s + d) / (s - d)) / (np.pi * length),
        lambda s, d, length: np.arctan2((d * np.conj(s)).imag, abs(s) ** 2) / (np.pi * length / 2),
    ]
    wrong = [
        lambda s, d, length: 2 * np.arctan(abs(d) / abs(s)) / np.pi / length,
        lambda s, d, length: 2 * np.arctan((d / s).real) / np.pi / length,
        lambda s, d, length: np.degrees(np.arccos(right[0](s, d, length))),
    ]
    assert_judged(check, "monopulse", right, wrong)


def test_radar():
    right = [
        classical.chebyshev(24, -28, spacing=0.6).steered(0.5),
        classical.taylor(24, -28.5, nbar=6, spacing=0.61).steered(0.5),
        classical.chebyshev(23, -28, spacing=0.62).steered(0.5),
    ]
    wrong = {
        "wide, over 5°": classical.chebyshev(24, -28).steered(0.5),
        "grating lobe": classical.chebyshev(24, -28, spacing=0.66).steered(0.5),
        "does not point": classical.chebyshev(24, -28, spacing=0.6),
        "over 24": classical.chebyshev(30, -28).steered(0.5),
        "sidelobes reach": lk.line_array(24, 0.6).steered(0.5),
        "isotropic": right[0].with_element(lk.CosineElement(1)),
        "directivity": lk.line_array(1),
    }
    assert_judged(check, "radar", right, list(wrong.values()))
    for words, array in wrong.items():
        assert words in check("radar", array).message
