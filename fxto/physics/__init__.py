"""Ready physics, written on fxto's public interface alone.

Each is used alike: make it from a design, declare its supports and loads, then give its
`states()` and one of its responses to `fxto.Problem`.
"""

import fxto

_ = fxto.Design  # Starts MPI, which must come before the first import of DOLFINx.

from fxto.physics.elasticity import Elasticity  # noqa: E402
from fxto.physics.flow import Flow  # noqa: E402
from fxto.physics.heat import Heat  # noqa: E402
from fxto.physics.hyperelasticity import Hyperelasticity  # noqa: E402
from fxto.physics.thermoelasticity import Thermoelasticity  # noqa: E402
from fxto.physics.vibration import Vibration  # noqa: E402

__all__ = ["Elasticity", "Flow", "Heat", "Hyperelasticity", "Thermoelasticity", "Vibration"]
