# The comment after a setting is its entry in --help and in the manual: [unit] meaning.
defaults:
  - _self_
  - default_options  # of each kind, from qtrajfw/hooks.py
  - collision: pbpb5020
  - experiment: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

kappa: central     # kappa / T^3: lower, central, upper, a plugin's name, a number, or a table's file
kappa_power: 0.0   # p: kappa / T^3 is multiplied by (T / 0.25 GeV)^-p
kappa_extend: false  # true: beyond its table, kappa / T^3 keeps the value at the end
gamma: -2.6        # gamma / T^3: a number, or a table's file
gamma_power: 0.0   # p: gamma / T^3 is multiplied by (T / 0.25 GeV)^-p
gamma_extend: false  # true: beyond its table, gamma / T^3 keeps the value at the end
T_f: 0.19          # [GeV] below this temperature the pair is in vacuum
tau_med: 0.6       # [fm] before this time the pair is in vacuum
mass: 4.73         # [GeV] of the quark
alpha_s: 0.467989  # the strong coupling at 1 / a0
seed: 0            # of the paths and the jumps
paths: null        # over all centrality points; null follows the propagator and the evolution
spectrum: paper    # weights the paths: paper, pp, or a table's file; pp but for Pb-Pb at 2.76 and 5.02 TeV and Au-Au

lattice:
  points: 2048     # of the radial lattice
  length: 40.0     # [1/GeV] of the box
  dt: 0.001        # [1/GeV] the time step; spectral has no use for it

sampling:
  mass: 10.0       # [GeV] in dN/dpT ~ pT / (pT^2 + mass^2)^2, and in the speed pT / mT
  y_min: null      # the lowest rapidity; null: -y_max
  y_max: 0.0       # the rapidity is uniform from y_min to y_max
  method: sobol    # edge: weighted paths, more of them far out; random: independent paths

bins:
  pt: [0, 2, 4, 6, 9, 12, 16, 20, 25, 30]  # [GeV] edges in pT
  y: null                                  # edges in abs(y), or in y if the nuclei differ; null: six bins
  centrality: [0, 10, 30, 50, 90]          # [%] edges in centrality
cuts:
  pt: null         # [GeV] the range [low, high] of pT, for all observables
  y: null          # the same for abs(y), or for y if the nuclei differ
  centrality: null # [%] the same, for the observables that sum over centrality
weighting: ncoll   # of the centrality classes: ncoll, or exponential as QTraj's authors do

data:
  bundled: true    # compare with the published measurements
  files: []        # your own measurements
  correlation: 0.0 # of the systematic errors of any two points of a data set, from 0 to 1
objective:
  data: null       # patterns of the data sets in the total chi-squared; null: yours, and each paper once
  states: null     # the states in it, such as [1S,2S]; null: all
figures: true      # false skips them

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
      _target_: qtrajfw.config.application.SweepCallback
  help:
    app_name: qtrajfw
    header: |
      qtrajfw: bottomonium R_AA from the pNRQCD Lindblad equation of arXiv:2205.10289.

        python -m qtrajfw order=lo kappa=upper       one run
        python -m qtrajfw -m kappa=lower,upper       a sweep
        python -m qtrajfw medium=bjorken --cfg job   the config that a run would have
        python -m qtrajfw.tools --help               the paper, the fit, converters, plugins

      kappa is a number, the file of a table, or one of: ${qtrajfw_options:kappa}
    footer: Use --hydra-help for Hydra's own flags.
    template: |
      ${hydra.help.header}
      == Groups ==

      $APP_CONFIG_GROUPS
      ${qtrajfw_settings:}

      ${hydra.help.footer}
