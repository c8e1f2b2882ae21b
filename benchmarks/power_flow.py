"""AC optimal power flow in rectangular voltages, from a MATPOWER case of PGLib-OPF.

The model is that of PGLib's MODEL.tex, per unit. With V = e + jf at each bus, a branch from i to k
with admittance Y, charging b and transformer ratio T carries the powers

    S_ik = (Y* − jb/2) |V_i|² / |T|² − Y* V_i V_k* / T,
    S_ki = (Y* − jb/2) |V_k|² − Y* V_i* V_k / T*.

The reference bus has f = 0 and e ≥ 0. Costs must be quadratic and angle limits below 90°, as they
are in PGLib.
"""

import cmath
import math
import re
from collections import namedtuple

from benchmarks.gams_text import Model, squared_norm

# The leading columns of MATPOWER's tables.
Bus = namedtuple("Bus", "number type pd qd gs bs area vm va base_kv zone vmax vmin")
Generator = namedtuple("Generator", "bus pg qg qmax qmin vg base status pmax pmin")
Cost = namedtuple("Cost", "model startup shutdown count quadratic linear constant")
Branch = namedtuple(
    "Branch", "start end r x b rate_a rate_b rate_c ratio angle status angmin angmax"
)
REFERENCE_BUS = 3


def table(case, name, record):
    """The rows of the matrix mpc.NAME."""
    found = re.search(rf"mpc\.{name}\s*=\s*\[(.*?)\]", case, re.DOTALL)
    if not found:
        raise ValueError(f"the MATPOWER case has no table mpc.{name}")
    rows = [row.split() for row in found[1].split(";")]
    return [record(*map(float, row[: len(record._fields)])) for row in rows if row]


def numeral(number):
    return f"{number:.12g}"


def add_branch(model, branch, voltages, base):
    """Returns the active and reactive power that enters the branch at its start and at its end."""
    (a, b), (c, d) = voltages[branch.start], voltages[branch.end]
    real, imaginary = f"({a}*{c} + {b}*{d})", f"({b}*{c} - {a}*{d})"  # of V_i V_k*
    series = (1 / complex(branch.r, branch.x)).conjugate()
    own = series - 0.5j * branch.b
    ratio = cmath.rect(branch.ratio or 1, math.radians(branch.angle))
    ends = (
        (branch.start, own / abs(ratio) ** 2, -series / ratio, 1),
        (branch.end, own, -series / ratio.conjugate(), -1),
    )
    flows = []
    for bus, diagonal, mutual, sign in ends:
        p, q = model.variables(2)
        squared = f"({squared_norm(voltages[bus])})"
        model.require(
            f"{p} =E= ({numeral(diagonal.real)})*{squared} + ({numeral(mutual.real)})*{real}"
            f" - ({numeral(sign * mutual.imag)})*{imaginary}",
            f"{q} =E= ({numeral(diagonal.imag)})*{squared} + ({numeral(mutual.imag)})*{real}"
            f" + ({numeral(sign * mutual.real)})*{imaginary}",
        )
        if branch.rate_a:
            model.require(f"{squared_norm((p, q))} =L= {numeral((branch.rate_a / base) ** 2)}")
        flows.append((bus, p, q))
    for relation, degrees in (("=L=", branch.angmax), ("=G=", branch.angmin)):
        model.require(f"{imaginary} {relation} ({numeral(math.tan(math.radians(degrees)))})*{real}")
    return flows


def add_voltage(model, bus):
    is_reference = bus.type == REFERENCE_BUS
    e = model.variable(0 if is_reference else -bus.vmax, bus.vmax, start=1)
    f = model.variable(0, 0) if is_reference else model.variable(-bus.vmax, bus.vmax)
    squared = f"({squared_norm((e, f))})"
    model.require(f"{squared} =G= {numeral(bus.vmin**2)}", f"{squared} =L= {numeral(bus.vmax**2)}")
    return e, f


def power_flow(matpower):
    """The GAMS model of a case, from the text of its file."""
    case, model = re.sub(r"%.*", "", matpower), Model()
    base = float(re.search(r"mpc\.baseMVA\s*=\s*([\d.]+)", case)[1])
    buses = table(case, "bus", Bus)
    voltages = {bus.number: add_voltage(model, bus) for bus in buses}

    # The summands of the power that leaves each bus.
    active, reactive = {}, {}
    for bus in buses:
        squared = f"({squared_norm(voltages[bus.number])})"
        active[bus.number] = [f"({numeral(bus.pd / base)}) + ({numeral(bus.gs / base)})*{squared}"]
        reactive[bus.number] = [
            f"({numeral(bus.qd / base)}) - ({numeral(bus.bs / base)})*{squared}"
        ]

    costs = []
    for unit, cost in zip(table(case, "gen", Generator), table(case, "gencost", Cost), strict=True):
        if unit.status:
            p = model.variable(numeral(unit.pmin / base), numeral(unit.pmax / base))
            q = model.variable(numeral(unit.qmin / base), numeral(unit.qmax / base))
            active[unit.bus].append(f"(-{p})")
            reactive[unit.bus].append(f"(-{q})")
            quadratic, linear = numeral(cost.quadratic * base**2), numeral(cost.linear * base)
            costs.append(f"({quadratic})*sqr({p}) + ({linear})*{p} + ({cost.constant})")

    for branch in table(case, "branch", Branch):
        for bus, p, q in add_branch(model, branch, voltages, base) if branch.status else ():
            active[bus].append(p)
            reactive[bus].append(q)
    model.require(*(f"{' + '.join(row)} =E= 0" for row in (*active.values(), *reactive.values())))
    return model.minimizing(costs)
