"""How likely a rare behaviour of a Markov model is, or how long until it comes.

>>> import smcce
>>> model = smcce.parse("param k = 1.0; species A = 20; A -> 0 @ k;")
>>> model.check("F[<= 0.5](A == 0)").proved
True

Each method of a `Model` is a subcommand of the command `smcce`, and each flag is the keyword argument of
the same name. The results are the command's, bit for bit.
"""

from ._errors import Error, Fault, ModelError, ModelWarning, UntrustedWarning
from ._model import Model, load, parse
from ._native import __version__
from ._results import Decision, Distribution, Paths, Report, Result, Sweep

__all__ = [
    "Decision",
    "Distribution",
    "Error",
    "Fault",
    "Model",
    "ModelError",
    "ModelWarning",
    "Paths",
    "Report",
    "Result",
    "Sweep",
    "UntrustedWarning",
    "__version__",
    "load",
    "parse",
]
