"""Forty standard test functions of global optimisation, written from their formulas, with their published minima."""


def names(n):
    return [f"x{i + 1}" for i in range(n)]


def total(form, n):
    """The form has x for a variable and i for its number from 1."""
    return "(" + " + ".join(form.format(x=x, i=i) for i, x in enumerate(names(n), 1)) + ")"


def product(form, n):
    return "(" + " * ".join(f"({form.format(x=x, i=i)})" for i, x in enumerate(names(n), 1)) + ")"


def chain(form, n):
    """The form has x and y for a variable and the next."""
    return " + ".join(form.format(x=f"x{i}", y=f"x{i + 1}") for i in range(1, n))


def shubert(x):
    return "(" + " + ".join(f"{k}*cos({k + 1}*{x} + {k})" for k in range(1, 6)) + ")"


def biggs():
    times = (f"{k}/10" for k in range(1, 11))
    return " + ".join(f"(exp(-{t}*x1) - x3*exp(-{t}*x2) - exp(-{t}) + 5*exp(-10*{t}))^2" for t in times)


def cube(lo, hi, n=2):
    return [(str(lo), str(hi))] * n


RADIUS = "sqrt(x1^2 + x2^2)"
GOLDSTEIN_PRICE = (
    "(1 + (x1 + x2 + 1)^2*(19 - 14*x1 + 3*x1^2 - 14*x2 + 6*x1*x2 + 3*x2^2))"
    "*(30 + (2*x1 - 3*x2)^2*(18 - 32*x1 + 12*x1^2 + 48*x2 - 36*x1*x2 + 27*x2^2))"
)
ZAKHAROV = total("{i}*{x}/2", 5)

# Each name has f, the box and the minimum.
FUNCTIONS = {
    "Ackley 2": (f"-200*exp(-{RADIUS}/50)", cube(-32, 30), -200),
    "Adjiman": ("cos(x1)*sin(x2) - x1/(x2^2 + 1)", [(-1, 2), (-1, 1)], -2.02180678),
    "Alpine 1": (total("abs({x}*sin({x}) + {x}/10)", 5), cube(-10, 9, 5), 0),
    "Alpine 2": ("-" + product("sqrt({x})*sin({x})", 3), cube(0, 10, 3), -22.1437971),
    "Bartels Conn": ("abs(x1^2 + x2^2 + x1*x2) + abs(sin(x1)) + abs(cos(x2))", cube(-500, 400), 1),
    "Beale": ("(1.5 - x1 + x1*x2)^2 + (2.25 - x1 + x1*x2^2)^2 + (2.625 - x1 + x1*x2^3)^2", cube(-4.5, 4.5), 0),
    "Biggs 3": (biggs(), cube(0, 20, 3), 0),
    "Bird": (
        "(x1 - x2)^2 + exp((1 - sin(x1))^2)*cos(x2) + exp((1 - cos(x2))^2)*sin(x1)",
        cube("-2*pi", "2*pi"),
        -106.764537,
    ),
    "Bohachevsky 3": ("x1^2 + 2*x2^2 - 0.3*cos(3*pi*x1 + 4*pi*x2) + 0.3", cube(-100, 90), 0),
    "Branin": (
        "(x2 - 5.1*x1^2/(4*pi^2) + 5*x1/pi - 6)^2 + 10*(1 - 1/(8*pi))*cos(x1) + 10",
        [(-5, 10), (0, 15)],
        0.39788736,
    ),
    "Bukin 6": ("100*sqrt(abs(x2 - x1^2/100)) + abs(x1 + 10)/100", [(-15, -5), (-3, 3)], 0),
    "Carrom table": (f"-(cos(x1)*cos(x2)*exp(abs(1 - {RADIUS}/pi)))^2/30", cube(-10, 10), -24.1568155),
    "Colville": (
        "100*(x1^2 - x2)^2 + (x1 - 1)^2 + (x3 - 1)^2 + 90*(x3^2 - x4)^2"
        " + 10.1*((x2 - 1)^2 + (x4 - 1)^2) + 19.8*(x2 - 1)*(x4 - 1)",
        cube(-10, 10, 4),
        0,
    ),
    "Cross in tray": (
        f"-(abs(sin(x1)*sin(x2)*exp(abs(100 - {RADIUS}/pi))) + 1)^(1/10)/10000",
        cube(-10, 10),
        -2.06261187,
    ),
    "Dixon Price": (
        "(x1 - 1)^2 + " + " + ".join(f"{i}*(2*x{i}^2 - x{i - 1})^2" for i in range(2, 6)),
        cube(-10, 10, 5),
        0,
    ),
    "Drop wave": (f"-(1 + cos(12*{RADIUS}))/((x1^2 + x2^2)/2 + 2)", cube(-5.12, 5), -1),
    "Easom": ("-cos(x1)*cos(x2)*exp(-(x1 - pi)^2 - (x2 - pi)^2)", cube(-100, 100), -1),
    "Egg crate": ("x1^2 + x2^2 + 25*(sin(x1)^2 + sin(x2)^2)", cube(-5, 4), 0),
    "Eggholder": (
        "-(x2 + 47)*sin(sqrt(abs(x1/2 + x2 + 47))) - x1*sin(sqrt(abs(x1 - x2 - 47)))",
        cube(-512, 512),
        -959.640663,
    ),
    "Goldstein Price": (GOLDSTEIN_PRICE, cube(-2, 2), 3),
    "Griewank 10": (f"1 + {total('{x}^2', 10)}/4000 - {product('cos({x}/sqrt({i}))', 10)}", cube(-600, 500, 10), 0),
    "Himmelblau": ("(x1^2 + x2 - 11)^2 + (x1 + x2^2 - 7)^2", cube(-5, 5), 0),
    "Holder table": (f"-abs(sin(x1)*cos(x2)*exp(abs(1 - {RADIUS}/pi)))", cube(-10, 10), -19.2085026),
    "Hosaki": ("(1 - 8*x1 + 7*x1^2 - 7*x1^3/3 + x1^4/4)*x2^2*exp(-x2)", [(0, 5), (0, 6)], -2.34581158),
    "Jennrich Sampson": (
        " + ".join(f"({2 + 2 * i} - exp({i}*x1) - exp({i}*x2))^2" for i in range(1, 11)),
        cube(-1, 1),
        124.362182,
    ),
    "Levy 13": ("sin(3*pi*x1)^2 + (x1 - 1)^2*(1 + sin(3*pi*x2)^2) + (x2 - 1)^2*(1 + sin(2*pi*x2)^2)", cube(-10, 10), 0),
    "McCormick": ("sin(x1 + x2) + (x1 - x2)^2 - 1.5*x1 + 2.5*x2 + 1", [(-1.5, 4), (-3, 3)], -1.91322295),
    "Michalewicz 5": ("-" + total("sin({x})*sin({i}*{x}^2/pi)^20", 5), cube(0, "pi", 5), -4.68765818),
    "Paviani": (
        f"{total('log({x} - 2)^2 + log(10 - {x})^2', 10)} - {product('{x}', 10)}^(1/5)",
        cube(2.001, 9.999, 10),
        -45.7784697,
    ),
    "Powell": ("(x1 + 10*x2)^2 + 5*(x3 - x4)^2 + (x2 - 2*x3)^4 + 10*(x1 - x4)^4", cube(-4, 5, 4), 0),
    "Rana": (
        "x1*sin(sqrt(abs(x2 - x1 + 1)))*cos(sqrt(abs(x1 + x2 + 1)))"
        " + (x2 + 1)*cos(sqrt(abs(x2 - x1 + 1)))*sin(sqrt(abs(x1 + x2 + 1)))",
        cube(-512, 512),
        -511.732882,
    ),
    "Salomon 5": (f"1 - cos(2*pi*sqrt{total('{x}^2', 5)}) + sqrt{total('{x}^2', 5)}/10", cube(-100, 90, 5), 0),
    "Schaffer 4": (
        "1/2 + (cos(sin(abs(x1^2 - x2^2)))^2 - 1/2)/(1 + (x1^2 + x2^2)/1000)^2",
        cube(-100, 100),
        0.29257863,
    ),
    "Schwefel 26": ("-" + total("{x}*sin(sqrt(abs({x})))", 5), cube(-500, 500, 5), -2094.91444),
    "Shubert": (f"{shubert('x1')}*{shubert('x2')}", cube(-10, 10), -186.730909),
    "Sine envelope 3": (
        chain("(sin(sqrt({x}^2 + {y}^2))^2 - 1/2)/(1 + ({x}^2 + {y}^2)/1000)^2 + 1/2", 3),
        cube(-100, 90, 3),
        0,
    ),
    "Six-hump camel": ("(4 - 2.1*x1^2 + x1^4/3)*x1^2 + x1*x2 + (4*x2^2 - 4)*x2^2", cube(-5, 5), -1.03162845),
    "Trefethen": (
        "exp(sin(50*x1)) + sin(60*exp(x2)) + sin(70*sin(x1)) + sin(sin(80*x2)) - sin(10*(x1 + x2)) + (x1^2 + x2^2)/4",
        cube(-10, 10),
        -3.30686865,
    ),
    "Xin-She Yang 2": (f"{total('abs({x})', 3)}*exp(-{total('sin({x}^2)', 3)})", cube(-6, 5, 3), 0),
    "Zakharov 5": (f"{total('{x}^2', 5)} + {ZAKHAROV}^2 + {ZAKHAROV}^4", cube(-5, 10, 5), 0),
}
