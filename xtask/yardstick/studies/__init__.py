"""Studies: problems over named variables, as people who tune models or run experiments pose them.

A case's name is `source/problem/variant/budget`. The order in which a source draws random numbers
is part of the problem: after changing it, record the peers again.
"""
