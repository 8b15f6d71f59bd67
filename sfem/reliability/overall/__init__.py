"""One probability for all mechanisms, before and after evidence. Start at `mechanisms` and `joining`.

The evidence: `days` lays out its variables, and `posterior` gives the chance of an event. For that, `particles` lead a
cloud to the `target`, `clusters` fits a density to it, and `importance_samples` are drawn from that. `shear` helps with
sharp readings, and `known_failures` gives starts. `agreement` says how well the evidence fits the model.

The whole: `union`, `outcomes` and `fragility`.

Costly margins: `cheap_margins` gives each a `stand_in`. Each `stand_in_piece` is fitted by `kriging` to real `solves`,
in a few `field_directions`. `refinement` checks it at the `probes` on which the answers depend.
"""
