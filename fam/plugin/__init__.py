"""Run the search on a user's own fleet assignment model.

    from_pyomo, from_file   read the model as a `UserModel`: a program, and what assigns each fleet
    built_model             compile a model from `build_model` as ours, if its network is intact
    assign, column_names    match the user's `assign` to the legs and fleets of the instance
    matrix                  find the cover rows, the network and the aircraft counts in the program
    refusals                say why a model can't be used, or has no solution
    own_model               the matrix as a `PlanningModel`, and the costs of its plans
    optimise                the search, from the first plan to the model's solution

The user's model is only read, until the solution is loaded into its variables.
"""
