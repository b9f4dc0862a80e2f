"""The precision studies, under the names that the command line knows them by."""

from hodochrone.derivations.experiments.studies.caustic import propagator_near_a_caustic
from hodochrone.derivations.experiments.studies.nip_curvature import nip_curvature_near_its_pole
from hodochrone.derivations.experiments.studies.step_size import differences_of_rounded_times

STUDIES = {
    "nip-curvature": nip_curvature_near_its_pole,
    "caustic": propagator_near_a_caustic,
    "step-size": differences_of_rounded_times,
}
EXPERIMENTS = tuple(STUDIES.values())
