"""Studies: problems over named variables, as people who tune models or run experiments pose them.

A case's name is `source/problem/variant/budget`. The order in which a source draws random numbers
is part of the problem: after changing it, record the peers again.

The folder of data holds these files, whose sources are on GitHub:

- `lcbench/` and `rbv2_xgboost/`, by YAHPO Gym (Pfisterer, Schneider and others), under Apache-2.0:
  those folders of `slds-lmu/yahpo_data`.
- `arylation.csv`, by Shields and others, for EDBO:
  `experiments/data/direct_arylation/experiment_index.csv` in `b-shields/edbo`, without its first
  row and its first column.
- `NAME.csv` for `buchwald_a`, `buchwald_c`, `lnp3`, `perovskites`, `redoxmers` and `suzuki_edbo`,
  by Olympus (the Aspuru-Guzik group), under MIT, which names each table's experimenters:
  `src/olympus/datasets/dataset_NAME/data.csv` in `aspuru-guzik-group/olympus`.

Random search is a peer wherever there is no start. Optuna's GP is slow, so it has three seeds and
misses some cases of `tuning` and `fronts`. DYCORS stops at 50 variables.
"""
