"""Suites of other people's problems, which load from their authors' packages.

SimOpt is by Eckman, Henderson and Shashaani; CUTEst by Gould, Orban and Toint, through Gratton and
Toint's S2MPJ; and COCO by Hansen and others.
"""
