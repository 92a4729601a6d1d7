"""The paper (Geiger et al., ICML 2015): a vector autoregression with hidden components.

- `process/`: the model, its assumptions, simulation, and exact population quantities.
- `algorithm1_vem/`: Algorithm 1, variational EM. Its E-step and M-step are in `steps.py`.
- `algorithm2_covariance/`: Algorithm 2, from the autocovariances.
- `checks/`: the paper's tests of the assumptions, and further ones.
- `likelihood/` and `selection/` go beyond the paper: a maximum-likelihood fit, and the choice of model.
"""
