"""A method on a background thread leaves the rest of the process as it was."""

import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import labkit as lk

SPEC = lk.Spec([{"u": [0.4, 1], "upper": -20}, {"u": [-1, -0.4], "upper": -20}], {"u": 0})


@pytest.mark.parametrize("method", ["chebyshev", "power-pattern", "reweighted-l1"])
def test_a_background_run_changes_no_limit_and_no_filter(method, monkeypatch):
    lk.synthesize(SPEC, method)  # Imports may add filters of their own.
    seen, callers = [], []
    catch = warnings.catch_warnings.__enter__

    def watched(self):
        callers.append(sys._getframe(1).f_globals["__name__"])
        return catch(self)

    def progress(step):
        seen.append([pool["num_threads"] for pool in threadpool_info()])

    monkeypatch.setattr(warnings.catch_warnings, "__enter__", watched)
    with threadpool_limits(2), ThreadPoolExecutor(1) as pool:
        progress(None)
        pool.submit(lk.synthesize, SPEC, method, progress=progress).result()
    assert len(seen) > 1 and all(limits == seen[0] for limits in seen)
    assert not [name for name in callers if name.startswith("labkit")]
