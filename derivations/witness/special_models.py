"""The models of the special cases, in which formulas are exact or tend to a known limit.

No velocity, depth or vertical time is 1, where a wrong power would not show.
"""

import sympy as sp

from hodochrone.numerics.rays import Layer, Model

_x, _y = sp.symbols("x y")

DIPPING_PLANE = Model([Layer(vp=2.2, vs=0.9, bottom=1.7 + 0.3 * _x)])
VTI_LAYER = Model([Layer(vp=2.2, vs=0.9, bottom=1.7, epsilon=0.25, delta=0.05)])
# No plane of symmetry and a Vp/Vs that varies, so that no block is zero or symmetric by luck.
CURVED_3D = Model(
    [
        Layer(vp=1.8, vs=0.6, bottom=0.6 + 0.12 * _x - 0.08 * _y + 0.05 * _x * _y),
        Layer(vp=2.8, vs=1.6, bottom=1.5 - 0.15 * _x + 0.2 * _y + 0.06 * _x**2 + 0.09 * _y**2),
    ]
)
