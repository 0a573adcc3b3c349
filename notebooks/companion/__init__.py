"""What the notebooks share: checking parameters, drawing and saving, and their searches."""

import matplotlib as mpl

from mshst.plotting import STYLE

mpl.rcdefaults()  # a matplotlibrc must not change the figures
mpl.rcParams.update(STYLE)
