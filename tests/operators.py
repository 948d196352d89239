"""For tests that drive the annealing directly."""

import numpy as np

from hssp._search.kernels import anneal


def only(*operators, work=2e4):
    return work * np.isin(np.arange(len(anneal.OPERATORS)), operators)
