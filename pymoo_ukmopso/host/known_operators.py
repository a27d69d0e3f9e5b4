"""Which operators are known, and what each says about the points that it works on.

An operator may keep a rule that nothing else tells us of, such as a team's size. The ones listed
here keep none beyond their kind of point, so our moves may work beside them. Any other class, even
a subclass of one of these, is the user's own. So is a sample that is given as its points.
"""

from typing import Any, Literal

from pymoo.core.mating import Mating
from pymoo.core.mixed import MixedVariableMating, MixedVariableSampling
from pymoo.operators.crossover import binx, dex, erx, expx, hux, nox, ox, pcx, pntx, sbx, spx, ux
from pymoo.operators.mutation import bitflip, gauss, inversion, nom, pm, rm
from pymoo.operators.sampling import lhs, rnd

from pymoo_ukmopso.operators.crossover import UniformDesignCrossover
from pymoo_ukmopso.operators.mutation import LeapMutation
from pymoo_ukmopso.operators.sampling import UniformDesignSampling

FOR_BITS = (rnd.BinaryRandomSampling, bitflip.BitflipMutation, bitflip.BFM)
FOR_ORDERS = (
    *(rnd.PermutationRandomSampling, inversion.InversionMutation),
    *(ox.OrderCrossover, erx.EdgeRecombinationCrossover, erx.ERX),
)
_FOR_A_BOX = (
    *(rnd.FloatRandomSampling, rnd.IntegerRandomSampling, lhs.LatinHypercubeSampling, lhs.LHS),
    *(sbx.SimulatedBinaryCrossover, sbx.SBX, pcx.ParentCentricCrossover, pcx.PCX, dex.DEX),
    *(ux.UniformCrossover, ux.UX, hux.HalfUniformCrossover, hux.HUX, nox.NoCrossover),
    *(pntx.PointCrossover, pntx.SinglePointCrossover, pntx.TwoPointCrossover, spx.SPX),
    *(binx.BinomialCrossover, binx.BX, expx.ExponentialCrossover),
    *(pm.PolynomialMutation, pm.PM, gauss.GaussianMutation, gauss.GM, nom.NoMutation),
    *(Mating, MixedVariableMating, MixedVariableSampling, rm.ChoiceRandomMutation),
)


def maker(operator: Any) -> Literal["us", "pymoo", "user"]:
    """Say who made an operator. Of ours and pymoo's, we know which points they keep valid."""
    ours = (UniformDesignSampling, UniformDesignCrossover, LeapMutation)
    if operator is None or type(operator) in ours:
        return "us"
    return "pymoo" if type(operator) in FOR_BITS + FOR_ORDERS + _FOR_A_BOX else "user"
