"""Code as people write it, through the command."""

import json

import pytest

from support import ROOT, tool

MOVEOUT = ("hyperbola", "--from", ROOT / "examples" / "moveout.toml")
LAYERED = ("rms_velocity", "--from", ROOT / "examples" / "layers.toml")
TOOLS = {"c": "gcc", "f": "gfortran", "f90": "gfortran", "m": "octave", "py": "sh"}

RIGHT = {
    "typedef.c": """
        #include <math.h>
        #include <stdio.h>
        typedef float real;
        void elsewhere(void);
        void unused(void) { elsewhere(); }
        /* double f(double wrong) { */
        static inline real f(const real t0, real x, register real v);
        static inline real
        f(const real t0, real x, register real v) { puts("called"); return hypotf(t0, x/v); }
        int main(void) { return 1; }""",
    "pointers.c": """
        #include <math.h>
        int f(double *t0, const double *restrict x, double v, double *t)
        { *t = hypot(*t0, *x/v); return 0; }""",
    "old.c": "#include <math.h>\ndouble f(t, x, v) double t, x; double v; {return hypot(t, x/v);}",
    "fixed.f": "C     OLD\n      FUNCTION F(T0, X,\n     &  V)\n"
    "      F = SQRT(T0**2+(X/V)**2)\n      END\n",
    "program.f90": """
        subroutine f(t0, x, v, t)
          implicit real*8 (a-z)
          t = sqrt(t0**2 + (x/v)**2)
        end
        program own
          stop 1
        end""",
    "module.f90": """
        module times
        contains
          function f(t0, x, v, verbose) result(t)
            double precision, value :: t0, x, v
            integer, optional :: verbose
            double precision :: t
            t = hypot(t0, x/v)
          end function
        end module""",
    "f.m": "% function a = f(b)\nfunction t = f(t0, ...\n x, v)\n t = sqrt(t0^2 + sq(x/v))\n"
    "function y = sq(x)\n y = x^2;\n",
    "F.M": "function t = f(t0, x, v)\n t = hypot(t0, x/v);\nend\n",
    "it's.m": "function main\nend\nfunction [t, more] = f(t0, x, v)\n t = hypot(t0, x/v);\nend\n",
    "guarded.py": "import math\ndef f(t0, x, v, *, fast=True):\n  print(x)\n"
    "  return math.hypot(t0, x/v)\nif __name__ == '__main__':\n  raise SystemExit(1)",
    "arrays.py": "import numpy as np\ndef f(t0, x, v):\n  t = np.zeros(len(x))\n"
    "  t[:] = np.hypot(t0, x/v)\n  return t",
}
MATRICES = {
    "rows.c": """
        void f(double a[2][2], double b[2][2], double c[2][2], double out[4][4]) {
          double det = b[0][0]*b[1][1] - b[0][1]*b[1][0];
          double B[2][2] = {{-b[1][1]/det, b[1][0]/det}, {b[0][1]/det, -b[0][0]/det}};
          for (int i = 0; i < 2; i++) for (int j = 0; j < 2; j++) {
            out[i][j] = B[i][0]*a[0][j] + B[i][1]*a[1][j];
            out[i][j + 2] = B[i][j];
            out[i + 2][j + 2] = c[i][0]*B[0][j] + c[i][1]*B[1][j];
          }
          for (int i = 0; i < 2; i++) for (int j = 0; j < 2; j++)
            out[i + 2][j] = b[i][j] + c[i][0]*out[0][j] + c[i][1]*out[1][j];
        }""",
    "columns.f90": """
        function f(a, b, c) result(p)
          real(8) :: a(2, 2), b(:, :), c(2, 2), p(4, 4), w(2, 2)
          w = reshape([-b(2,2), b(1,2), b(2,1), -b(1,1)], [2, 2])/(b(1,1)*b(2,2) - b(1,2)*b(2,1))
          p(:2, :2) = matmul(w, a); p(:2, 3:) = w
          p(3:, :2) = b + matmul(c, p(:2, :2)); p(3:, 3:) = matmul(c, w)
        end""",
    "f.m": "function p = f(a, b, c)\n B = -inv(b');\n p = [B*a, B; b + c*B*a, c*B];\nend\n",
}
LAYERS = {
    "loop.c": "#include <math.h>\ndouble f(int n, double *d, double v[]) { double a = 0, b = 0;"
    " while (n--) { a += d[n]*v[n]; b += d[n]/v[n]; } return sqrt(a/b); }",
    "shape.f90": "real function f(d, v)\n real d(:), v(:)\n f = sqrt(sum(d*v)/sum(d/v))\nend",
    "f.m": "function r = f(d, v)\n r = sqrt(sum(d.*v)/sum(d./v));\nend\n",
}


@pytest.fixture
def run(cli, tmp_path):
    def audit(formula, file, text, *options):
        tool(TOOLS[file.rpartition(".")[2].lower()])
        (tmp_path / file).write_text(text, encoding="utf-8")
        before = sorted(tmp_path.rglob("*"))
        done = cli("audit", *formula, "--code", f"{tmp_path / file}:f", *options)
        assert sorted(tmp_path.rglob("*")) == before
        return done

    return audit


@pytest.mark.parametrize(
    ("formula", "file", "text"),
    [
        pytest.param(formula, file, text, id=f"{formula[0]}-{file}")
        for formula, files in ((MOVEOUT, RIGHT), (("propagator_3d",), MATRICES), (LAYERED, LAYERS))
        for file, text in files.items()
    ],
)
def test_right_code_agrees(run, formula, file, text):
    done = run(formula, file, text, "--json")
    found = json.loads(done.out, parse_constant=pytest.fail)
    assert (done.status, found["verdict"]) == (0, "agrees")
    assert (found["precision"] == "single") == (file in ("typedef.c", "fixed.f", "shape.f90"))


@pytest.mark.parametrize(
    ("file", "text", "words"),
    [
        ("a.c", "double f(double a, double x, double v) { return *(double *)0; }", "Segmentation"),
        ("a.c", "double f(double a, double x, double v) { for (;;) ; }", "hangs"),
        ("a.c", "void f(double a, double x, double v, double *t) {}", "is nan"),
        ("a.f90", "function f(a, x, v)\nerror stop 'no ray'\nend", "no ray"),
        ("a.f90", "function f(a, x, v)\nf = (a**2 + x**2/v**2)**(1/2)\nend", "differs"),
        ("f.m", "function t = f(a, x, v)\n error('no ray');\nend", "No ray"),
        ("f.m", "function t = f(a, x, v)\n while true, end\nend", "hangs"),
        ("f.m", "function t = f(a, x, v)\n t = sqrt(a^2 - x^2/v^2);\nend", "t0^2 - x^2/v^2"),
        (
            "a.py",
            "import sys\ndef f(a, x, v):\n  while True: sys.stderr.write('x' * 9999)",
            "hangs",
        ),
    ],
)
def test_wrong_code_exits_1(run, file, text, words):
    done = run(MOVEOUT, file, text, "--time-limit", 1 if words == "hangs" else 60)
    assert (done.status, words in done.out) == (1, True)


def test_other_files_and_mapped_parameters(run, tmp_path):
    (tmp_path / "square.c").write_text("double square(double x) { return x*x; }")
    text = """#include <math.h>
        double square(double);
        void f(double *t, double offset, int mode, double t0, double V)
        { *t = mode*sqrt(square(t0) + square(offset/V)); }"""
    flags = ("--flags", tmp_path / "square.c")
    for arguments in ("hyperbola, x, 1, t0, v", "t=hyperbola,offset=x,mode=1"):
        assert run(MOVEOUT, "a.c", text, *flags, "--arguments", arguments).status == 0
    assert "--flags" in run(MOVEOUT, "a.c", text, "--arguments", arguments).err


GOOD = "def f(t0, x, v): return 1"


@pytest.mark.parametrize(
    ("file", "text", "options", "message"),
    [
        ("a.c", "double f(double a, double x, double v) { return a +; }", (), "a.c:1:"),
        ("a.c", "double ff(double a) { return a; }", (), "did you mean 'ff'"),
        ("a.c", "double f(double a, int x, double v) { return a; }", (), "x takes whole numbers"),
        ("a.c", "struct s { int a; }; double f(struct s a) { return 1; }", (), "cannot pass"),
        ("a.c", "void f(double a, double x, double v) {}", (), "it takes (a, x, v)"),
        ("a.f90", "function g(a)\ng = a\nend", (), "no such procedure"),
        ("a.f90", "function f(a\nend", (), "does not compile"),
        ("f.m", "function t = f(a, x, v)\n t = (a;\nend", (), "parse error"),
        ("f.m", "x = 1;", (), "it defines none"),
        ("a.py", "def f(:", (), "SyntaxError"),
        ("a.py", "\nimport nowhere", (), "line 2: ModuleNotFoundError"),
        ("a.py", "def ff(): pass", (), "did you mean 'ff'"),
        ("a.py", "def f(a): pass", (), "was to be given (t0, x, v)"),
        ("a.py", GOOD, ("--arguments", "t0,xx,v"), "did you mean 'x'"),
        ("a.py", GOOD, ("--arguments", "y=x"), "no parameter 'y'"),
        ("a.py", GOOD, ("--arguments", "t0,x=x"), "all in order"),
        ("a.py", "def f(t0, h, v): pass", ("--by-name",), "nothing called h"),
        ("a.py", GOOD, ("--output", "t"), "no output 't'"),
        ("a.py", GOOD, ("--time-limit", "0"), "positive"),
        ("a.py", GOOD, ("--flags", "-O2"), "for a compiler"),
    ],
)
def test_bad_input(run, file, text, options, message):
    done = run(MOVEOUT, file, text, *options)
    assert (done.status, done.out, message in done.err) == (2, "", True)


def test_a_file_that_is_missing_or_in_another_language(cli):
    assert "no such file" in cli("audit", *MOVEOUT, "--code", "nowhere.c:f").err
    assert "must end in" in cli("audit", *MOVEOUT, "--code", f"{ROOT / 'README.md'}:f").err
