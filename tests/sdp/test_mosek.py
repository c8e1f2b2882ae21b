"""The task is built in the real library and read back from it. Only `optimize` needs a licence, so
Clarabel stands in for that one call, and Mosek itself confirms that the point solves its task."""

import _thread
import signal
import threading
import time

import numpy as np
import pytest
from scipy import sparse

from pycslme import BackendError
from pycslme.runtime.deadline import Deadline
from pycslme.sdp.solve import solve_sdp

mosek = pytest.importorskip("mosek")
clarabel = pytest.importorskip("clarabel")
ours = pytest.importorskip("pycslme.sdp.mosek")

pytestmark = pytest.mark.filterwarnings("error")  # Mosek warns of each array of the wrong type

INTERIOR = mosek.soltype.itr
STATUSES = {
    "Solved": mosek.solsta.optimal,
    "PrimalInfeasible": mosek.solsta.prim_infeas_cer,
    "DualInfeasible": mosek.solsta.dual_infeas_cer,
}


def read_back(task):
    """The task's objective (last row) and equations, in its scalars and then scaled triangles."""
    sizes = [task.getdimbarvarj(j) for j in range(task.getnumbarvar())]
    starts = task.getnumvar() + np.cumsum([0] + [n * (n + 1) // 2 for n in sizes])
    rows = np.zeros((task.getnumcon() + 1, starts[-1]))
    rows[-1, : starts[0]] = task.getc()
    for i in range(task.getnumcon()):
        _, columns, values = task.getarow(i)
        rows[i, list(columns)] = values
    count, *objective = task.getbarcblocktriplet()
    for number, *fields in ((count, [-1] * count, *objective), task.getbarablocktriplet()):
        for i, j, row, column, value in list(zip(*fields, strict=True))[:number]:
            scale = 1 if row == column else np.sqrt(2)
            rows[i, starts[j] + row * (row + 1) // 2 + column] += scale * value
    return rows, sizes, starts


def by_columns(scaled, size):
    at = [(row, column) for column in range(size) for row in range(column, size)]
    return [scaled[r * (r + 1) // 2 + c] / (1 if r == c else np.sqrt(2)) for r, c in at]


def optimize_by_clarabel(task):
    assert task.getobjsense() == mosek.objsense.minimize
    rows, sizes, starts = read_back(task)
    equations, scalars = task.getnumcon(), task.getnumvar()
    keys, sides, _ = task.getconboundslice(0, equations)
    assert all(key == mosek.boundkey.fx for key in keys)
    signed = [j for j in range(scalars) if task.getvarbound(j)[:2] == (mosek.boundkey.lo, 0)]
    coned = [*signed, *range(scalars, starts[-1])]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    found = clarabel.DefaultSolver(
        sparse.csc_matrix((starts[-1], starts[-1])),
        rows[-1],
        sparse.csc_matrix(np.vstack([rows[:-1], -np.eye(starts[-1])[coned]])),
        np.r_[sides, np.zeros(len(coned))],
        [clarabel.ZeroConeT(equations), clarabel.NonnegativeConeT(len(signed))]
        + [clarabel.PSDTriangleConeT(size) for size in sizes],
        settings,
    ).solve()
    x, y = np.array(found.x), -np.array(found.z[:equations])
    slack = rows[-1] - y @ rows[:-1]
    task.putxx(INTERIOR, x[:scalars])
    task.putxcslice(INTERIOR, 0, equations, rows[:-1] @ x)
    task.puty(INTERIOR, y)
    for j, size in enumerate(sizes):
        task.putbarxj(INTERIOR, j, by_columns(x[starts[j] :], size))
        task.putbarsj(INTERIOR, j, by_columns(slack[starts[j] :], size))
    task.getsolsta = lambda _: STATUSES[str(found.status)]  # the API has no way to put one
    if str(found.status) == "Solved":
        matrices = list(range(len(sizes)))
        assert max(task.getpviolcon(INTERIOR, list(range(equations)))) < 1e-6
        assert max(task.getpviolbarvar(INTERIOR, matrices), default=0) < 1e-6
        assert max(task.getdviolbarvar(INTERIOR, matrices), default=0) < 1e-6
        assert task.getprimalobj(INTERIOR) == pytest.approx(found.obj_val, abs=1e-6)
    return mosek.rescode.ok


@pytest.fixture
def stand_in(monkeypatch):
    monkeypatch.setattr(mosek.Task, "optimize", optimize_by_clarabel)


@pytest.mark.parametrize("sizes", [[3, 1, 4, 1, 2], [5], [1] * 12])
@pytest.mark.parametrize("equalities", [0, 2])
def test_the_task_has_the_planted_optimum(stand_in, planted, sizes, equalities):
    sdp, optimum = planted(len(sizes), 6, sizes, equalities, density=0.8)
    solution = solve_sdp(sdp, "mosek")
    assert solution.status == "solved"
    assert solution.value == pytest.approx(optimum, abs=1e-5)
    assert sdp.cost @ solution.moments == pytest.approx(optimum, abs=1e-5)


def test_mosek_s_certificates_keep_their_sides(stand_in, written):
    infeasible = written("y1", [[[1, "y1"], ["y1", 1]], "y1 - 2"])
    unbounded = written("-y1", [[["y1", 1], [1, "y1"]]])
    assert ours.run(infeasible, Deadline(), 1e-8).claim == "infeasible"
    assert ours.run(unbounded, Deadline(), 1e-8).claim == "unbounded"
    assert solve_sdp(infeasible, "mosek").status == "infeasible"


def test_the_deadline_and_tolerance_reach_mosek(monkeypatch, planted):
    def out_of_time(task):
        assert 50 < task.getdouparam(mosek.dparam.optimizer_max_time) <= 60
        assert task.getdouparam(mosek.dparam.intpnt_co_tol_rel_gap) == 1e-7
        return mosek.rescode.trm_max_time

    monkeypatch.setattr(mosek.Task, "optimize", out_of_time)
    sdp, _ = planted(0, 6, [5])
    assert ours.run(sdp, Deadline.after(60), 1e-7).claim == "limit"


def test_ctrl_c_stops_mosek_through_its_callback(monkeypatch, planted):
    stopped = threading.Event()

    def until_told_to_stop(task):
        _thread.interrupt_main()
        for _ in range(1000):
            if task.callback(mosek.callbackcode.intpnt):
                return stopped.set()
            time.sleep(0.01)
        return None

    monkeypatch.setattr(mosek.Task, "set_Progress", lambda task, f: setattr(task, "callback", f))
    monkeypatch.setattr(mosek.Task, "optimize", until_told_to_stop)
    with pytest.raises(KeyboardInterrupt):
        ours.run(planted(0, 6, [5])[0], Deadline(), 1e-8)
    assert stopped.wait(5)


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="no signal to a thread")
def test_a_second_ctrl_c_does_not_free_the_task_while_mosek_runs(monkeypatch, planted):
    events = []

    def slow_to_stop(task):
        for _ in range(2):
            time.sleep(0.1)
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        time.sleep(0.1)
        events.append("stopped")

    monkeypatch.setattr(mosek.Task, "optimize", slow_to_stop)
    monkeypatch.setattr(mosek.Task, "__exit__", lambda *_: events.append("freed"))
    with pytest.raises(KeyboardInterrupt):
        ours.run(planted(0, 6, [5])[0], Deadline(), 1e-8)
    assert events == ["stopped", "freed"]


def test_the_real_library_solves_or_names_the_missing_licence(planted):
    sdp, optimum = planted(1, 6, [3, 1, 4], density=0.8)
    if ours.licence_refusal():
        with pytest.raises(BackendError, match=r'no usable licence.*\n?.*solver="ipm"'):
            solve_sdp(sdp, "mosek")
    else:
        assert solve_sdp(sdp, "mosek").value == pytest.approx(optimum, abs=1e-5)


@pytest.mark.parametrize(("variable", "threads"), [("1", 1), ("", 0)])
def test_mosek_gets_the_threads_that_omp_num_threads_allows(monkeypatch, variable, threads):
    monkeypatch.setenv("OMP_NUM_THREADS", variable)
    with mosek.Task() as task:
        ours.put_limits(task, Deadline(), 1e-8)
        assert task.getintparam(mosek.iparam.num_threads) == threads
