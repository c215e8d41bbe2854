# Temperatures and masses are in GeV, the medium's times and positions in fm, the lattice in 1/GeV.
defaults:
  - _self_
  - propagator: spectral
  - order: nlo
  - medium: ahydro
  - initial: gaussian
  - feeddown: pdg
  - evolution: heff
  - executor: local
  - tracking: mlflow
  - collision: pbpb5020
  - experiment: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

kappa: central     # kappa / T^3: lower, central, upper, a plugin's name, or a number
gamma: -2.6        # gamma / T^3
T_f: 0.19          # GeV: below it the pair is in vacuum
tau_med: 0.6       # fm: before it the pair is in vacuum
mass: 4.73         # GeV, of the quark
alpha_s: 0.467989  # at 1 / a0
seed: 0
paths: null        # over all centrality points; null follows the propagator and the evolution

lattice:
  points: 2048
  length: 40.0     # 1/GeV
  dt: 0.001        # 1/GeV

sampling:
  mass: 10.0       # GeV, in dN/dpT ~ pT / (pT^2 + mass^2)^2
  y_max: 0.0       # the rapidity is uniform in |y| <= y_max
  method: sobol    # or random: independent paths, with several times the error

bins:
  pt: [0, 2, 4, 6, 9, 12, 16, 20, 25, 30]  # GeV
  y: null                                  # |y|; null: six bins up to the largest sampled
  centrality: [0, 10, 30, 50, 90]          # %
cuts:              # each is [low, high], or null for no cut
  pt: null
  y: null
  centrality: null
weighting: ncoll   # of the centrality classes: ncoll, or exponential as QTraj's authors do

data:
  bundled: true    # the published measurements
  files: []        # your own: see docs/files.md
figures: true

hydra:
  output_subdir: null
  run:
    dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S-%f}
  sweep:
    dir: multirun/${now:%Y-%m-%d}/${now:%H-%M-%S-%f}
  job:
    name: qtrajfw
    chdir: false
  callbacks:
    sweep:
      _target_: qtrajfw.sweep.callback.SweepCallback
  help:
    app_name: qtrajfw
    header: |
      qtrajfw: bottomonium R_AA from the pNRQCD Lindblad equation of arXiv:2205.10289.

        python -m qtrajfw order=lo kappa=upper       one run
        python -m qtrajfw -m kappa=lower,upper       a sweep
        python -m qtrajfw medium=bjorken --help      the settings of an option
        python -m qtrajfw.tools --help               the paper, the fit, converters, plugins

      kappa is a number or one of: ${qtrajfw_options:kappa}
    footer: Use --hydra-help for Hydra's own flags.
