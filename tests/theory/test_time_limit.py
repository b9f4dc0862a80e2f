"""The time limit stops endless work, and disturbs nothing else in the user's program."""

import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count

import mpmath
import pytest
import sympy as sp

from hodochrone.theory import check, time_limit
from hodochrone.theory.language.parser import parse_expression
from hodochrone.theory.time_limit import OutOfTimeError, TimeLimit

needs_thread_clocks = pytest.mark.skipif(
    not hasattr(time, "pthread_getcpuclockid"), reason="no thread can read another's clock here"
)
numbers = count(2)


def endless():
    """New numbers each time, so that SymPy's cache spares mpmath nothing."""
    for n in numbers:
        with suppress(Exception):
            (sp.erf(sp.Rational(n, n + 7)) + sp.acos(sp.Rational(1, n))).evalf(40)


def spin(seconds):
    end = time.thread_time() + seconds
    while time.thread_time() < end:
        pass


@pytest.fixture
def busy_thread():
    stop = threading.Event()

    def keep_busy():
        while not stop.is_set():
            pass

    with ThreadPoolExecutor(1) as pool:
        busy = pool.submit(keep_busy)
        yield
        stop.set()
        busy.result()  # Raises whatever was sent to the wrong thread.


def wait_for_others(seconds):
    """Do nothing until the whole process has worked this long."""
    end = time.process_time() + seconds
    while time.process_time() < end:
        time.sleep(0.01)


def test_it_passes_handlers_works_in_any_thread_and_leaves_none_behind():
    before = threading.active_count()
    with ThreadPoolExecutor(1) as pool, pytest.raises(OutOfTimeError, match="too intricate"):
        pool.submit(TimeLimit(0.05).run, endless).result()
    assert threading.active_count() == before


@needs_thread_clocks
def test_a_busy_thread_is_not_charged_to_the_work(busy_thread):
    limit = TimeLimit(0.1)
    limit.run(lambda: wait_for_others(1))
    assert limit.spent < 0.1


@needs_thread_clocks
def test_beside_a_busy_thread_the_work_gets_all_its_time_and_is_then_stopped(busy_thread):
    start = time.thread_time()
    with pytest.raises(OutOfTimeError):
        TimeLimit(0.3).run(endless)
    assert time.thread_time() - start >= 0.3


@needs_thread_clocks
def test_parsing_and_proof_beside_a_busy_thread(busy_thread):
    x = sp.Symbol("x")
    left = parse_expression("sin(2*x)", {"x": x}, seen=lambda _: wait_for_others(1.5))
    assert check(left, 2 * sp.sin(x) * sp.cos(x)).kind == "proved"


def test_the_global_hook_stays_the_users():
    assert TimeLimit(1).run(lambda: sys.unraisablehook) is sys.unraisablehook


def test_the_users_precision_survives_many_interruptions(monkeypatch):
    monkeypatch.setattr(time_limit, "_TICK", 0.001)
    with mpmath.workprec(77):
        for _ in range(300):
            with pytest.raises(OutOfTimeError):
                TimeLimit(0.001).run(endless)
            assert mpmath.mp.prec == 77


def test_work_with_no_safe_moment_is_stopped_and_the_precision_put_back():
    def careless():
        mpmath.mp.prec = 200
        spin(60)

    with mpmath.workprec(77):
        with pytest.raises(OutOfTimeError):
            TimeLimit(0.05).run(careless)
        assert mpmath.mp.prec == 77


def test_a_finaliser_is_left_to_finish():
    finished = []

    class Slow:
        def __del__(self):
            end = time.thread_time() + 0.2
            while time.thread_time() < end:
                sp.sqrt(next(numbers))
            finished.append(True)

    with pytest.raises(OutOfTimeError):
        TimeLimit(0.05).run(lambda: (Slow().__class__, endless()))
    assert finished


def test_an_endless_finaliser_is_stopped_and_then_the_work(monkeypatch):
    class Stuck:
        def __del__(self):
            spin(60)

    lost = []
    monkeypatch.setattr(sys, "unraisablehook", lambda report: lost.append(report.exc_type))
    with pytest.raises(OutOfTimeError):
        TimeLimit(0.05).run(lambda: (Stuck().__class__, endless()))
    assert len(lost) == 1


def test_an_import_is_left_to_finish(tmp_path, monkeypatch):
    source = "import time\nend = time.thread_time() + 1\nwhile time.thread_time() < end: pass\n"
    (tmp_path / "slow_to_load.py").write_text(source, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(OutOfTimeError):
        TimeLimit(0.05).run(lambda: (__import__("slow_to_load"), endless()))
    assert sys.modules.pop("slow_to_load")
