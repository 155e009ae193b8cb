"""Each heuristic of the methods, how to switch it off, and a problem on which that does harm.

A row is the method, the module, the source with the heuristic on and off, and the problem's name in
`trials`. Where rounding can send a search another way, several problems are judged by their total.
One that only saves time, or helps too seldom for any total to be sure, has no problem:
`bench_heuristics` shows what it buys.
"""

# fmt: off
HEURISTICS = {
    "looking closely beside a null": (
        "power-pattern", "liu.power_fit", "< _COARSE * step])", "< -1])", "given 11"),
    "an orthonormal basis for the fit": (
        "power-pattern", "liu.power_fit",
        'np.linalg.inv(np.linalg.qr(rows, mode="r")) * np.sqrt(len(rows))', "np.eye(rows.shape[1])",
        "deep 0"),
    "pencils from two more uniform elements": (
        "matrix-pencil", "liu.design", "(3 if fewest <= 48 else 1)", "1", "line 4"),
    "pencils from patterns with margin": (
        "matrix-pencil", "liu.design", "violation_db < -0.05", "violation_db < -500", "line 10"),
    "nulls in the pencil's fit": (
        "matrix-pencil", "liu.pencil", "< 1 / self.n]", "< -1]", "line 3"),
    "several desired fields": (
        "reweighted-l1", "fuchs.alone", "[*guides] or", "guides[:1] or", "line 6"),
    "a rescue by fewest": (
        "reweighted-l1", "fuchs.alone",
        "if not any(outcome.fit.met for outcome in found):", "if not found:", "limited 5"),
    "dropping the most crowded element": (
        "reweighted-l1", "fuchs.finish", "[:2], crowding.argmin()]", "[:2]]", None),
    "spreading a line thinner": (
        "reweighted-l1", "fuchs.finish", "(0.0, 0.35) if", "() if", "fuchs-focused-caption"),
    "solving for the live candidates alone": (
        "reweighted-l1", "fuchs.fast", "if not 0 < chosen.mean() < 0.5:", "if True:", None),
    "deeper first ripples": (
        "orchard-elliott", "azevedo.orchard_elliott", "0.3, 0.15, 0.05, 0.01", "0.3,", "given 31"),
    "reading the lobes' levels again": (
        "orchard-elliott", "azevedo.design",
        "if best and best.violation_db > self.goal_db:", "if False:", "azevedo-flat-top"),
    "tuning a plan": (
        "orchard-elliott", "azevedo.tuning", "_ROUNDS = 40", "_ROUNDS = 0", "given 23"),
    "tuning three plans": (
        "orchard-elliott", "azevedo.design", "_TUNED = 3", "_TUNED = 1", "line 8"),
    "giving up on a plan early": (
        "orchard-elliott", "azevedo.tuning", "- 8 * promised /", "- 8e9 * promised /", None),
    "five numbers of ripples": (
        "orchard-elliott", "azevedo.mask", "(0, 1, -1, 2, -2)", "(0, 1, -1)", "line 13"),
    "sizes below the bisection's": (
        "orchard-elliott", "azevedo.design", "(high - 1, high - 2)", "()", "line 9"),
    "more elements for the dynamic range": (
        "orchard-elliott", "azevedo.design", "_EXTRA_SIZES = 4", "_EXTRA_SIZES = 0", "limited 5"),
    "lowering lobes for a null": (
        "orchard-elliott", "azevedo.nulls", "in (False, True):", "in (False,):", "given 11"),
    "a Newton step for the spare null": (
        "sample-phases", "azevedo.sample_phases", "+ fraction * newton_step", "+ 0 * newton_step",
        "azevedo-nulls"),
    "three sets of cuts": (
        "collapse", "bruintjes.design", "shortfall), 3))", "shortfall), 1))", "panel 8"),
    "three widths of beam": (
        "collapse", "bruintjes.design", "+ count % 2)[:3]", "+ count % 2)[:1]", "panel 2"),
    "a walk over the cuts' levels": (
        "collapse", "bruintjes.design", "range(4 if length < 10 else 2)", "range(0)", "panel 0"),
    "several flips": (
        "collapse", "bruintjes.design", "filled, 8)", "filled, 1)", "bruintjes-ramp-x"),
    "the weighted spreading": (
        "collapse", "bruintjes.design", "= SPREADINGS if", "= SPREADINGS[:1] if", "panel 7"),
    "starting it from the plain one": (
        "collapse", "bruintjes.design", "start = min(self._plain", "start = 0 and min(self._plain",
        "panel 6"),
    "many phase fronts": (
        "convex", "convex.design", "[6, 12, 24] if small", "[2] if small", "limited 0"),
    "relaxing each front": (
        "convex", "convex.starts", "range(60)", "range(0)", "equal 3"),
    "aiming it inside the mask": (
        "convex", "convex.starts", "1, 1.15)", "1, 1)", "given 14"),
    "noise in a pencil beam's starts": (
        "convex", "convex.design", "if max_drr and number_:", "if False:", "equal 0"),
    "QR under deep bounds": (
        "convex", "tools.minimax", "_MAX_QR_WORK = 2e10", "_MAX_QR_WORK = 0.0", "notched 0"),
    "magnifying the hidden modes": (
        "fast-projection", "hua.descent", "_DEEP = 2e-7", "_DEEP = 0.0", "deep 0"),
    "checkpoints on summits": (
        "fast-projection", "hua.checkpoints", "on_summits > slack", "on_summits > 1e30", None),
    "checkpoints on the edges' crests": (
        "fast-projection", "hua.checkpoints", "on_edges > slack", "on_edges > 1e30",
        "deep_panel 0"),
    "the lattice's shortest steps": (
        "fast-projection", "hua.fast", "shortest=True", "shortest=False", "deep_panel 2"),
    "real transforms": (
        "projection", "hua.grid", "RealGrid if real else", "RealGrid if False else", None),
    "pruned transforms": (
        "projection", "hua.grid", "real else PrunedGrid", "real else AffineGrid", None),
    "curvature across the excess": (
        "fewest", "fewest.terms", "!= 0), True)", "!= 0), False)",
        [f"line {seed}" for seed in range(1, 9)]),
    "exact nulls": (
        "fewest", "fewest.problem", "& (upper < 1e-3)", "& False", None),
    "lattices and rings as starts": (
        "fewest", "fewest.starts", "(self._lattice, self._rings, self._spiral)",
        "([self._spiral] * 3)", None),
    "allowing for a grid's leak": (
        "fewest", "fewest.planner", "(-tighter_db / 20)", "0", None),
}
# fmt: on
