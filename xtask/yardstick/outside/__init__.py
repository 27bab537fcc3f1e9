"""Suites of other people's problems, which load from their authors' packages.

SimOpt is by Eckman, Henderson and Shashaani; CUTEst by Gould, Orban and Toint, through Gratton and
Toint's S2MPJ; and COCO by Hansen and others.

Nelder-Mead runs only on the exact cases of `long`, where our errors are at the floor. On the
two networks, SimOpt's Nelder-Mead draws its simplex from the problem's own sampler, which lies
near the optimum. `programs` is our own choice: it has one peer, nine seeds and a floor of 0.01.
"""
