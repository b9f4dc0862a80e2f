import numpy as np
import sympy

from hodochrone.derivations.witness.ray_set import RaySet
from hodochrone.numerics.rays import Layer, Model


def test_a_normal_ray_that_ends_in_a_focus_is_left_out():
    bowl = Model([Layer(2, 1, 1 - sympy.Symbol("x") ** 2 / 2)])  # Its axis focuses at z = 0.
    normal = RaySet(bowl, 1, dimensions=2)._normal("P", np.array([[[0, 0], [0.3, 0]]]))
    assert normal.reflection.ok.tolist() == [[False, True]]
