"""A stiff L-bracket whose stress is limited, which makes it round its inner corner.

Run it with `mpirun -n 2 python demos/l_bracket_stress.py`. Without the limit, the design keeps the
sharp corner and the stress peak in it.
"""

import fxto


def build(cells=100, limit=0.66):
    domain = fxto.grid((cells, cells), size=(100, 100))
    material = fxto.Material("solid", young=1.0, poisson=0.3)
    notch = fxto.Box((40, 40), (100, 100))
    design = fxto.Design(domain, material, filter_radius=3, keep_void=notch)

    bracket = fxto.physics.Elasticity(design)
    bracket.support(fxto.Box((0, 100), (40, 100)))
    # A force at one point would be a stress peak of its own, so it is spread over an edge.
    bracket.load(fxto.Box((100, 34), (100, 40)), force=(0, -1))

    return fxto.Problem(
        design,
        bracket.states(),
        minimize=bracket.compliance(),
        volume_fraction=0.256,  # 40% of the L.
        constraints=fxto.Constraint(bracket.stress(), at_most=limit, name="stress"),
    )


if __name__ == "__main__":
    fxto.optimize(build(), out="out/l_bracket_stress", overwrite=True)
