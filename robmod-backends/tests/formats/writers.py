"""Has other programs write seeded random models, and their solutions, into a folder.

Prints for each file: its path, its optimum, the model's number of columns, and its solution files.
The optimum is HiGHS's on the arrays, so no file has a part in it.
"""

import random
import subprocess
import sys
from types import SimpleNamespace

import cplex
import gurobipy
import highspy
import pulp
import pyomo.environ as pyomo
import pyscipopt

INF = float("inf")
PLAIN = "x y z flow cost_1 load(2) w.1 u v".split()
AWKWARD = PLAIN + "a-b A-B x-1 0,1 2nd 1_2 p*q p+q x[1,2] x[a-b] s->t e1 é (1,2) 1e5x c/d q^2 k<3".split()
KEYWORDS = PLAIN + "end st bin gen free bounds inf max Generals RHS".split()
NUMBERS = [str(number) for number in range(-2, 12)]


def draw(seed):
    rng = random.Random(seed)
    pool = [PLAIN, AWKWARD, AWKWARD, KEYWORDS, NUMBERS][seed % 5]

    def around(centre):
        lower, upper = centre - rng.randint(1, 3), centre + rng.randint(1, 3)
        return rng.choice([(lower, upper), (lower, upper), (lower, INF), (-INF, upper), (centre, centre)])

    columns, rows = [], []
    for name in rng.sample(pool, rng.randint(2, 7)):
        kind = rng.choice("CCIB")
        at = rng.randint(0, 1) if kind == "B" else rng.randint(-4, 4)
        choices = [(0, 1), (at, at)] if kind == "B" else [around(at), (-INF, INF), (min(at, 0), INF)]
        cost = rng.choice([0, 1, -1, 2.5, -3])
        columns.append(SimpleNamespace(name=name, kind=kind, at=at, sides=rng.choice(choices), cost=cost))
    for name in rng.sample(pool, rng.randint(1, 4)):
        terms = {j: rng.choice([1, -1, 2, -0.5]) for j in rng.sample(range(len(columns)), rng.randint(0, 2))}
        rows.append((name, terms, around(sum(value * columns[j].at for j, value in terms.items()))))
    rows += [(f"box{j}", {j: 1}, (-9, 9)) for j, column in enumerate(columns) if column.cost]
    return SimpleNamespace(columns=columns, rows=rows, maximize=rng.random() < 0.5, constant=rng.choice([0, 1, -7.5]))


def finite(side):
    return side if abs(side) < INF else None


def highs_model(model):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0)
    for j, column in enumerate(model.columns):
        solver.addCol(column.cost, *column.sides, 0, [], [])
        solver.passColName(j, column.name)
        if column.kind != "C":
            solver.changeColIntegrality(j, highspy.HighsVarType.kInteger)
    for i, (name, terms, sides) in enumerate(model.rows):
        solver.addRow(*sides, len(terms), list(terms), list(terms.values()))
        solver.passRowName(i, name)
    solver.changeObjectiveOffset(model.constant)
    solver.changeObjectiveSense(highspy.ObjSense.kMaximize if model.maximize else highspy.ObjSense.kMinimize)
    solver.run()
    return solver


def by_highs(model, stem, optimum):
    solver = highs_model(model)
    for extension in "lp", "mps":
        path = f"{stem}.{extension}"
        solver.writeModel(path)
        solver.writeSolution(path + ".raw", 0)
        solver.writeSolution(path + ".sparse", 4)
        yield path, optimum, path + ".raw", path + ".sparse"


def by_gurobi(model, stem, optimum):
    solver = gurobipy.Model(env=GUROBI)
    x = [solver.addVar(*column.sides, column.cost, column.kind, column.name) for column in model.columns]
    for name, terms, sides in model.rows:
        solver.addRange(gurobipy.LinExpr([(value, x[j]) for j, value in terms.items()]), *sides, name)
    solver.ObjCon, solver.ModelSense = model.constant, -1 if model.maximize else 1
    solver.optimize()
    solver.write(stem + ".sol")
    for extension in "lp", "mps":
        solver.write(f"{stem}.{extension}")
        yield f"{stem}.{extension}", optimum, stem + ".sol"


def by_cplex(model, stem, optimum):
    solver = cplex.Cplex()
    for stream in "results", "log", "warning":
        getattr(solver, f"set_{stream}_stream")(None)
    for column in model.columns:
        lower, upper = column.sides
        solver.variables.add([column.cost], [lower], [upper], column.kind, [column.name])
    for name, terms, (lower, upper) in model.rows:
        sense = "L" if lower == -INF else "G" if upper == INF else "E" if lower == upper else "R"
        side, width = upper if sense == "L" else lower, upper - lower if sense == "R" else 0
        solver.linear_constraints.add([[list(terms), list(terms.values())]], sense, [side], [width], [name])
    solver.objective.set_offset(model.constant)
    solver.objective.set_sense(-1 if model.maximize else 1)
    solver.solve()
    solver.solution.write(stem + ".sol")
    for extension in "lp", "mps":
        solver.write(f"{stem}.{extension}")
        # In MPS, CPLEX negates the costs that it maximises, but not the constant, and leaves no trace of that.
        negated = model.maximize and extension == "mps"
        yield f"{stem}.{extension}", 2 * model.constant - optimum if negated else optimum, stem + ".sol"


def by_scip(model, stem, optimum):
    solver = pyscipopt.Model()
    solver.hideOutput()
    x = [solver.addVar(column.name, column.kind, *map(finite, column.sides), column.cost) for column in model.columns]
    for name, terms, (lower, upper) in model.rows:
        total = pyscipopt.quicksum(value * x[j] for j, value in terms.items())
        solver.addCons(pyscipopt.ExprCons(total, finite(lower), finite(upper)), name)
    solver.addObjoffset(model.constant)
    solver.setMaximize() if model.maximize else solver.setMinimize()
    for extension in "lp", "mps":
        solver.writeProblem(f"{stem}.{extension}", verbose=False)
    # A heuristic may give a value to an unused column that the LP file lacks, and such a solution is refused.
    solver.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
    solver.optimize()
    solver.writeBestSol(stem + ".sol")
    return [(f"{stem}.{extension}", optimum, stem + ".sol") for extension in ("lp", "mps")]


def by_pulp(model, stem, optimum):
    # PuLP's LP files are ambiguous if keywords are names, and none of its files has the constant.
    ambiguous = any(column.name in KEYWORDS[len(PLAIN) :] for column in model.columns)
    problem = pulp.LpProblem("p", pulp.LpMaximize if model.maximize else pulp.LpMinimize)
    kinds = {"C": "Continuous", "I": "Integer", "B": "Integer"}
    x = [problem.add_variable(column.name, *map(finite, column.sides), kinds[column.kind]) for column in model.columns]
    problem += pulp.LpAffineExpression([(x[j], column.cost) for j, column in enumerate(model.columns)])
    for _, terms, (lower, upper) in model.rows:
        total = pulp.LpAffineExpression([(x[j], value) for j, value in terms.items()])
        if terms and lower > -INF:
            problem += total >= lower
        if terms and upper < INF:
            problem += total <= upper
    problem.writeLP(stem + ".lp")
    problem.writeMPS(stem + ".mps")
    return [(f"{stem}.{extension}", optimum - model.constant) for extension in ("lp", "mps")[ambiguous:]]


def by_pyomo(model, stem, optimum):
    block = pyomo.ConcreteModel()
    block.x = pyomo.Var([f"{j}:{column.name}" for j, column in enumerate(model.columns)])
    x = list(block.x.values())
    for variable, column in zip(x, model.columns):
        variable.domain = {"C": pyomo.Reals, "I": pyomo.Integers, "B": pyomo.Binary}[column.kind]
        variable.bounds = tuple(map(finite, column.sides))
    total = sum(column.cost * x[j] for j, column in enumerate(model.columns)) + model.constant
    block.objective = pyomo.Objective(expr=total, sense=pyomo.maximize if model.maximize else pyomo.minimize)
    block.rows = pyomo.ConstraintList()
    for _, terms, (lower, upper) in model.rows:
        if terms:
            block.rows.add((finite(lower), sum(value * x[j] for j, value in terms.items()), finite(upper)))
    for extension in "lp", "mps":
        block.write(f"{stem}.{extension}", io_options={"symbolic_solver_labels": True})
        yield f"{stem}.{extension}", optimum


def by_glpk(model, stem, optimum):
    def total(terms):
        return " + ".join(f"({value}) * x{j}['a-b']" for j, value in terms) or "0 * x0['a-b']"

    lines = []
    for j, column in enumerate(model.columns):
        bounds = [f", {relation} {side}" for relation, side in zip((">=", "<="), column.sides) if abs(side) < INF]
        lines.append(f"var x{j}{{{{'a-b'}}}}{', integer' * (column.kind != 'C')}{''.join(bounds)};")
    costs = total(enumerate(column.cost for column in model.columns))
    lines.append(f"{'maximize' if model.maximize else 'minimize'} o: {costs} + ({model.constant});")
    for i, (_, terms, (lower, upper)) in enumerate(model.rows):
        lines.append(f"r{i}: {f'{lower} <= ' * (lower > -INF)}{total(terms.items())}{f' <= {upper}' * (upper < INF)};")
    with open(stem + ".mod", "w") as file:
        file.write("\n".join(lines) + "\nend;\n")
    subprocess.run(["glpsol", "--check", "-m", stem + ".mod", "--wlp", stem + ".lp"], check=True, capture_output=True)
    yield stem + ".lp", optimum


GUROBI = gurobipy.Env(params={"OutputFlag": 0, "MIPGap": 0})
for seed in range(int(sys.argv[2])):
    model = draw(seed)
    if not any(column.cost for column in model.columns):
        continue
    optimum = highs_model(model).getObjectiveValue()
    for writer in by_highs, by_gurobi, by_cplex, by_scip, by_pulp, by_pyomo, by_glpk:
        for path, expected, *solutions in writer(model, f"{sys.argv[1]}/{seed}_{writer.__name__}", optimum):
            print("file", path, expected, len(model.columns), *solutions, sep="\t")
