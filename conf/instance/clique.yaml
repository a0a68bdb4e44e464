_target_: ava.generators.reductions.clique
graph: null
M: null
vertices: 16
density: 0.7
planted: null
format: auto
