"""Any text as plain ASCII that LaTeX sets as it was typed, with no package."""

import re
import unicodedata

# Each sign, and then the name of its command.
_WORDS = (
    "\\ textbackslash ~ textasciitilde ^ textasciicircum < textless > textgreater | textbar "
    "` textasciigrave … dots – textendash — textemdash † dag § S ß ss æ ae Æ AE ø o "
    "Ø O ł l Ł L œ oe Œ OE ı i"
)
_MATHS = (
    "± pm × times · cdot ≤ le ≥ ge ≈ approx ≠ ne ∞ infty → to ℓ ell √ surd µ mu α alpha β beta "
    "γ gamma δ delta ε varepsilon ζ zeta η eta θ theta ι iota κ kappa λ lambda μ mu ν nu ξ xi π pi "
    "ρ rho σ sigma τ tau υ upsilon φ varphi ϕ phi χ chi ψ psi ω omega Γ Gamma Δ Delta Θ Theta "
    "Λ Lambda Ξ Xi Π Pi Σ Sigma Φ Phi Ψ Psi Ω Omega"
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_LETTERS = (
    {sign: f"\\{sign}" for sign in "#$%&_{}"}
    | {sign: f"{{{sign}}}" for sign in "[]*"}  # After a row's end, they would belong to it.
    | {sign: f"\\{word}{{}}" for sign, word in re.findall(r"(\S) (\w+)", _WORDS)}
    | {sign: f"$\\{word}$" for sign, word in re.findall(r"(\S) (\w+)", _MATHS)}
    | {sign: f"$^{digit}$" for digit, sign in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
    | {sign: f"$_{digit}$" for digit, sign in enumerate("₀₁₂₃₄₅₆₇₈₉")}
    | {"−": "$-$", "°": r"$^\circ$", '"': "''", "“": "``", "”": "''", "‘": "`", "’": "'"}
)


def escaped(text: str) -> str:
    r"""The text on one line. A letter that LaTeX does not have is written as its code.

    >>> print(escaped("50% of my_taper at θ = -3°, Bézier"))
    50\% of my\_taper at $\theta$ = $-$3$^\circ$, B\'{e}zier
    """
    line = unicodedata.normalize("NFC", " ".join(text.split()))
    line = re.sub(r"(?<![\w-])-(?=\d)", "−", line)
    return re.sub("-(?=-)", "-{}", "".join(map(_letter, line)))


def _letter(letter: str) -> str:
    if letter in _LETTERS or " " <= letter <= "~":
        return _LETTERS.get(letter, letter)
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if not (marks and base.isascii() and set(marks) <= set(_ACCENTS)):
        return f"{{[}}U+{ord(letter):04X}{{]}}"
    for mark in marks:
        base = f"\\{_ACCENTS[mark]}{{{base}}}"
    return base
